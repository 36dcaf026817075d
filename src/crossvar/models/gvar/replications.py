"""Running bootstrap replications, with results that do not depend on where they ran."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from crossvar.arrays import Array
from crossvar.batch import Failure, run_many
from crossvar.errors import ConvergenceWarning, InputError
from crossvar.models.checkpoints import Checkpoints

# A replication gives its values by name, with `converged` among them, or None if it broke down.
Outcome = dict[str, Any] | None
Replication = Callable[[np.random.Generator], Outcome]

_WAITING, _WHOLE, _BROKEN = range(3)
_TRIAL_SIZE = 4
_WORTH_STARTING_PROCESSES = 5.0  # seconds of work
_SECONDS_PER_TASK = 0.5


@dataclass
class Collected:
    """The outcomes so far, as arrays whose first axis is the replication's number."""

    state: Array
    arrays: dict[str, Array]

    @classmethod
    def none_of(cls, count: int) -> "Collected":
        return cls(np.full(count, _WAITING, dtype=np.int8), {})

    @classmethod
    def restored(cls, state: Array, whole: dict[str, Array]) -> "Collected":
        arrays = {name: np.empty((len(state), *values.shape[1:])) for name, values in whole.items()}
        for name, values in whole.items():
            arrays[name][state == _WHOLE] = values
        return cls(state.copy(), arrays)

    def add(self, number: int, outcome: Outcome) -> None:
        for name, values in (outcome or {}).items():
            if name not in self.arrays:
                self.arrays[name] = np.empty((len(self.state), *np.shape(values)))
            self.arrays[name][number] = values
        self.state[number] = _BROKEN if outcome is None else _WHOLE

    def whole(self) -> dict[str, Array]:
        """Those that neither broke down nor are still to come. Once all are, this is no copy."""
        kept = slice(None) if self.n_whole == len(self.state) else self.state == _WHOLE
        return {name: values[kept] for name, values in self.arrays.items()}

    @property
    def places(self) -> Array:
        """Where the whole ones stand."""
        return np.flatnonzero(self.state == _WHOLE)

    @property
    def n_whole(self) -> int:
        return int((self.state == _WHOLE).sum())

    @property
    def n_broken(self) -> int:
        return int((self.state == _BROKEN).sum())

    @property
    def n_unconverged(self) -> int:
        return (
            int((self.arrays["converged"][self.state == _WHOLE] == 0).sum()) if self.n_whole else 0
        )


@dataclass(frozen=True)
class Runner:
    seed: int
    cores: int | None = None
    scheduler: str | None = None
    progress: bool | None = None

    def complete(
        self,
        replication: Replication,
        collected: Collected,
        label: str,
        checkpoint: Callable[[], None] = lambda: None,
        numbers: Sequence[int] | None = None,
    ) -> None:
        """Run the replications that are still to come, and call `checkpoint` now and then.

        `numbers` are those of the places in `collected`, if not 0, 1, 2 and so on.
        """
        places = {number: at for at, number in enumerate(numbers or range(len(collected.state)))}
        waiting = [number for number, at in places.items() if collected.state[at] == _WAITING]
        checkpoints = Checkpoints(checkpoint, "The bootstrap")
        for number, outcome in self.run(replication, waiting, label) if waiting else ():
            collected.add(places[number], outcome)
            if collected.n_whole and checkpoints.due:
                checkpoints.write()

    def run(
        self, replication: Replication, numbers: Sequence[int], label: str, stream: int = 0
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield each replication's number and outcome, in any order. Each has its own seed."""
        work = partial(_several, replication, self.seed, stream)
        count, trial = len(numbers), numbers[:_TRIAL_SIZE]
        outcomes, seconds = self._collected(partial(_timed, work), trial)
        yield from zip(trial, outcomes, strict=True)
        length = max(1, int(_SECONDS_PER_TASK / seconds))
        tasks = [numbers[at : at + length] for at in range(len(trial), count, length)]
        cores = self.cores if seconds * count > _WORTH_STARTING_PROCESSES else 1
        for position, found in run_many(
            work, tasks, cores=cores, scheduler=self.scheduler, progress=self.progress, label=label
        ):
            yield from zip(tasks[position], _raised(found), strict=True)

    def _collected(self, work: Callable[[Sequence[int]], Any], task: Sequence[int]) -> Any:
        ((_, found),) = run_many(work, [task], cores=1, progress=False)
        return _raised(found)


def p_value(observed: Any, draws: Array) -> Any:
    """(1 + the draws that reach the statistic) / (1 + all draws), along the first axis."""
    return (1 + (draws >= observed).sum(axis=0)) / (1 + len(draws)) if len(draws) else np.nan


def critical_value(draws: Array, level: float) -> float:
    """The value that a statistic exceeds exactly when its `p_value` is at most `level`."""
    rank = int(level * (len(draws) + 1) + 1e-9)
    return float(np.sort(draws)[-rank]) if rank else np.nan


def convergence_remedy(simultaneous: bool) -> str:
    if not simultaneous:
        return "Raise max_iterations (--max-iterations)."
    return (
        "The data say little about the contemporaneous star variables. Raise max_iterations "
        "(--max-iterations 1000), or leave those stars out (--no-contemporaneous)."
    )


def shortfalls(
    count: int, broken: int, unconverged: int, where: str, simultaneous: bool
) -> list[Warning]:
    """What to say about replications that broke down or stopped short."""
    if broken > count / 2:
        raise InputError(
            f"The bootstrap of {where} broke down in {broken:,} of {count:,} replications, "
            "whose models were singular. Use a longer sample or fewer series, or leave out the "
            "contemporaneous star variables (--no-contemporaneous)."
        )
    concerns: list[Warning] = []
    if broken:
        concerns.append(
            ConvergenceWarning(
                f"{broken:,} of {count:,} bootstrap replications of {where} gave a singular model "
                "and were left out."
            )
        )
    if unconverged:
        concerns.append(
            ConvergenceWarning(
                f"The estimator did not converge in {unconverged:,} of {count:,} bootstrap "
                f"replications of {where}, which keep their last iterate. "
                f"{convergence_remedy(simultaneous)}"
            )
        )
    return concerns


def _several(
    replication: Replication, seed: int, stream: int, numbers: Sequence[int]
) -> list[Outcome]:
    outcomes = []
    for number in numbers:
        try:
            with np.errstate(all="ignore"):
                outcomes.append(replication(np.random.default_rng([seed, stream, number])))
        except np.linalg.LinAlgError:
            outcomes.append(None)
    return outcomes


def _timed(
    work: Callable[[Sequence[int]], list[Outcome]], numbers: Sequence[int]
) -> tuple[list[Outcome], float]:
    """The outcomes, and the seconds that one took; the first may have waited for the compiler."""
    outcomes, seconds = [], []
    for number in numbers:
        started = time.perf_counter()
        outcomes += work([number])
        seconds.append(time.perf_counter() - started)
    return outcomes, max(min(seconds), 1e-6)


def _raised(found: Any) -> Any:
    if isinstance(found, Failure):
        raise found.as_error()
    return found
