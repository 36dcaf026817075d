"""Running chains in threads, with a progress bar, checkpoints and a safe Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from crossvar.checks import shell_word
from crossvar.errors import warn
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import CHECKPOINT_FILE
from crossvar.fit.storage import write_fit
from crossvar.models.base import Job
from crossvar.models.chains import Chains
from crossvar.models.checkpoints import Checkpoints
from crossvar.progress import progress_bar

_ROUND_SECONDS = 0.5


def run_chains(chains: Chains, job: Job) -> Fit:
    n_chains = len(chains.rngs)
    schedule, sweeps = chains.schedule, 4
    chains.sampler.compile(chains.states[0], job.cores or cpu_count())
    checkpoints = Checkpoints(lambda: _checkpoint(chains, job), "Sampling", f" in {job.out}")
    with (
        _deferred_interrupt() as interrupted,
        threadpool_limits(1),
        ThreadPoolExecutor(min(job.cores or cpu_count(), n_chains)) as pool,
        progress_bar("Sampling", job.progress) as show,
    ):
        while not (chains.finished or interrupted.is_set()):
            advance, book = chains.next_round(sweeps)
            # On Windows, `monotonic` ticks too slowly to time the first rounds.
            began, before = time.perf_counter(), schedule.sweeps_done
            list(pool.map(advance, range(n_chains)))
            seconds = max(time.perf_counter() - began, 1e-4)
            book()
            made = max(schedule.sweeps_done - before, 1)
            sweeps = max(1, min(16 * sweeps, int(made * _ROUND_SECONDS / seconds)))
            show(schedule.sweeps_done, schedule.sweeps)
            if not chains.finished and (interrupted.is_set() or checkpoints.due):
                checkpoints.write()
    if not schedule.kept:
        if job.out is not None:
            onward = f"`crossvar resume {shell_word(job.out)}`"
            warn(f"Interrupted during the warm-up. {onward} goes on from there.")
        raise KeyboardInterrupt
    return chains.to_fit()


def _checkpoint(chains: Chains, job: Job) -> None:
    if job.out is not None:
        write_fit(chains.to_fit()._core, job.out / CHECKPOINT_FILE)


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a flag, so that the round under way can end; a second raises.

    Windows' Ctrl-Break, which would end the process on the spot, counts as Ctrl-C.
    """
    interrupted = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or previous is not signal.default_int_handler:
        yield interrupted
        return

    handlers: dict[int, Any] = {signal.SIGINT: previous}
    if (other := getattr(signal, "SIGBREAK", None)) and signal.getsignal(other) == signal.SIG_DFL:
        handlers[other] = signal.SIG_DFL

    def restore() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)

    def defer(*_: object) -> None:
        interrupted.set()
        restore()

    for number in handlers:
        signal.signal(number, defer)
    try:
        yield interrupted
    finally:
        restore()
