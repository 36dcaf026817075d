"""Fitting a search again to placebo data, and keeping what is finished."""

import hashlib
import json
import warnings
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crossvar._version import __version__
from crossvar.arrays import Array
from crossvar.batch import Failure, run_many
from crossvar.checks import require_count
from crossvar.chunks import evenly_spaced
from crossvar.data.sample import Sample
from crossvar.errors import CrossvarWarning, InputError, notice
from crossvar.evaluation.placebo_data import flipped_errors, own_vars, regenerated
from crossvar.evaluation.placebo_result import WORDS, Placebo
from crossvar.files import PathLike, replacing
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import add_tables, writable_run
from crossvar.models.base import Job
from crossvar.models.search.fit import SearchFit
from crossvar.posterior.draws import pooled

# Counts need far less precision than single probabilities do.
_SAMPLING: dict[str, Any] = {"chains": 2, "warmup": 400, "draws": 100, "thin": 8}
_FILLINGS = 20
_FOLDER, _LATEST = "placebo", "latest.json"
Trial = tuple[str, int]  # the kind of link, and the replication


@dataclass(frozen=True)
class _Design:
    """All that a placebo fit depends on; it travels to the workers without the draws."""

    model: Any
    sample: Sample
    seed: int
    fillings: Array  # some draws of the missing values

    @classmethod
    def of(cls, fit: SearchFit, seed: int) -> "_Design":
        fillings = pooled(fit.posterior["filled"]) if fit._sample.gaps else np.zeros((1, 0))
        which = evenly_spaced(np.arange(len(fillings)), _FILLINGS)
        return cls(fit._core.as_fitted(), fit._sample, seed, fillings[which])

    def __call__(self, trial: Trial) -> Array:
        """The probability of every restriction."""
        kind, replication = trial
        rng = np.random.default_rng([self.seed, list(WORDS).index(kind), replication])
        filling = self.fillings[[replication % len(self.fillings)]]
        whole = self.sample.completed(self.sample.gaps.inserted(filling)[0])
        own = own_vars(whole)
        sample = regenerated(whole, own, flipped_errors(whole, own, kind, rng))
        if self.sample.gaps:  # a placebo lacks what the data lack
            lacking = np.isnan(self.sample.history)
            sample = sample.with_history(np.where(lacking, np.nan, sample.history))
        job = Job(seed=int(rng.integers(2**31)), cores=1, progress=False, **_SAMPLING)
        with warnings.catch_warnings(action="ignore", category=CrossvarWarning):
            fit = self.model._estimate(sample, job)
        if not fit.finished:
            raise KeyboardInterrupt
        return fit._core.probabilities

    @cached_property
    def digest(self) -> str:
        recipe = [__version__, self.model.name, self.model.settings(), self.seed, _SAMPLING]
        text = json.dumps([*recipe, self.sample.series], sort_keys=True, default=int).encode()
        values = self.sample.x.tobytes() + self.sample.y.tobytes() + self.fillings.tobytes()
        return hashlib.sha256(text + values).hexdigest()[:24]

    def path(self, run: Path, trial: Trial) -> Path:
        return run / _FOLDER / f"{self.digest}-{trial[0]}-{trial[1]}.json"


def placebo(
    fit: SearchFit, replications: int, seed: int | None, out: PathLike | None, **running: Any
) -> Placebo:
    require_count(replications, "replications")
    seed = fit.seed if seed is None else require_count(seed, "seed", 0)
    links = _searched_links(fit)
    if links.empty:
        raise InputError(
            "This fit searches no links between units, so a placebo has nothing to count. Fit with "
            "--di search or --si search."
        )
    design = _Design.of(fit, seed)
    run = None if out is None else writable_run(Path(out), force=True)
    done = {} if run is None else _saved(design, run, links, replications)
    waiting = [trial for trial in _trials(links, replications) if trial not in done]
    if done and waiting:
        notice(f"{len(done)} of {len(done) + len(waiting)} placebo fits were saved earlier.")
    try:
        with closing(run_many(design, waiting, label="Placebos", **running)) as finishing:
            for position, outcome in finishing:
                if isinstance(outcome, Failure):
                    raise outcome.as_error()
                done[waiting[position]] = outcome
                if run is not None:
                    _write(design.path(run, waiting[position]), outcome.tolist())
    except KeyboardInterrupt:
        if run is not None:
            notice(f"The placebo fits so far are in {run}. Run the same command to go on.")
        raise
    result = fit._attached["placebo"] = _result(links, done, replications, seed)
    if run is not None:
        _write(run / _FOLDER / _LATEST, {"seed": seed, "replications": replications})
        add_tables(run, {"placebo": result.to_frame(), "placebo_by_link": result.by_link()})
    return result


def latest_placebo(fit: Fit) -> Placebo | None:
    """The last one run on this fit, or on the folder that it was loaded from or saved in."""
    run = fit._attached.get("run")
    if "placebo" in fit._attached or run is None or not isinstance(fit, SearchFit):
        return fit._attached.get("placebo")
    with suppress(OSError, ValueError, KeyError, TypeError):
        latest = json.loads((run / _FOLDER / _LATEST).read_text(encoding="utf-8"))
        links, design = _searched_links(fit), _Design.of(fit, latest["seed"])
        done = _saved(design, run, links, latest["replications"])
        return _result(links, done, latest["replications"], latest["seed"]) if done else None
    return None


def _searched_links(fit: SearchFit) -> pd.DataFrame:
    """Indexed by their places among the restrictions."""
    table = fit.restrictions().query("searched and kind != 'CSH' and unit != from_unit")
    links = table.drop(columns=["p_restricted", "mcse", "searched"])
    return links.assign(p_link=1 - table["p_restricted"])


def _trials(links: pd.DataFrame, replications: int) -> list[Trial]:
    return [(kind, number) for number in range(replications) for kind in links["kind"].unique()]


def _saved(
    design: _Design, run: Path, links: pd.DataFrame, replications: int
) -> dict[Trial, Array]:
    """A file that is absent or damaged is made again."""
    saved = {}
    for trial in _trials(links, replications):
        with suppress(OSError, ValueError, TypeError, IndexError):
            values = np.array(json.loads(design.path(run, trial).read_bytes()), dtype=float)
            if np.isfinite(values[links.index]).all():
                saved[trial] = values
    return saved


def _write(path: Path, content: Any) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content), encoding="utf-8")


def _result(links: pd.DataFrame, done: dict[Trial, Array], replications: int, seed: int) -> Placebo:
    placebos = [
        [1 - done[kind, number][place] for place, kind in links["kind"].items()]
        for number in range(replications)
    ]
    return Placebo(seed, links.reset_index(drop=True), np.array(placebos))
