"""One way of running many fits: on local cores, or on a Dask cluster."""

import operator
import pkgutil
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be held to one thread)
from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

from crossvar._version import __version__
from crossvar.checks import require_count
from crossvar.errors import InputError, Notice, warn
from crossvar.progress import progress_bar

Task = TypeVar("Task")
Value = TypeVar("Value")
Heard = tuple[Any, str]  # a warning's category and text
_Outcome = tuple[int, Any, list[Heard]]
_Job = Callable[[], _Outcome]

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0
_MOST_WINDOWS_WORKERS = 60  # a process there can wait on 63 others, and the pool has its own
_DIED = "The process that ran it died, perhaps for lack of memory."


@dataclass(frozen=True)
class Failure:
    """Why a task has no result. `refused` marks an `InputError`."""

    message: str
    refused: bool = False
    trace: str = ""

    def as_error(self) -> Exception:
        if self.refused:
            return InputError(self.message)
        return RuntimeError(f"{self.message}\n{self.trace}".strip())


def run_many(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    label: str = "Fitting",
) -> Generator[tuple[int, Value | Failure], None, None]:
    """Yield each task's position with `function(task)`, or with its `Failure`, as they finish.

    A task carries its own seed and uses one core: BLAS is held to one thread, so that results
    are the same wherever they are computed. Bind shared data with `functools.partial`, and group
    work of a few milliseconds into larger tasks. The tasks' warnings are raised here, each once.
    """
    jobs: list[_Job] = [partial(_attempt, function, *task) for task in enumerate(tasks)]
    workers = min(cpu_count() if cores is None else require_count(cores, "cores"), len(jobs))
    if sys.platform == "win32":
        workers = min(workers, _MOST_WINDOWS_WORKERS)
    if scheduler is not None:
        outcomes = _on_cluster(jobs, scheduler)
    else:
        outcomes = _in_processes(jobs, workers) if workers > 1 else (job() for job in jobs)
    said: set[Heard] = set()
    with closing(outcomes), progress_bar(label, progress) as show:
        show(0, len(jobs))
        for done, (position, value, heard) in enumerate(outcomes, start=1):
            for category, text in heard:
                if (category, text) not in said:
                    said.add((category, text))
                    warn(text, category)
            show(done, len(jobs))
            yield position, value


def run_all(
    function: Callable[[Task], Value], tasks: Iterable[Task], **options: Any
) -> list[Value]:
    """The results of `run_many` in the order of the tasks. The first failure is raised."""
    values = {}
    with closing(run_many(function, tasks, **options)) as outcomes:
        for position, value in outcomes:
            if isinstance(value, Failure):
                raise value.as_error()
            values[position] = value
    return [values[position] for position in range(len(values))]


def take_concerns() -> list[Heard]:
    """Inside a task: its warnings so far, but for notices. `run_many` will not raise these."""
    heard = _TASKS.heard[threading.get_ident()]
    concerns = [warning for warning in heard if not issubclass(warning[0], Notice)]
    heard[:] = [warning for warning in heard if warning not in concerns]
    return list(dict.fromkeys(concerns))


class _RunningTasks:
    """BLAS threads and warnings belong to the process, and a Dask worker runs tasks in threads.

    So the first task to start takes them over, and the last to end gives them back.
    """

    def __init__(self) -> None:
        self.heard: dict[int, list[Heard]] = {}
        self._lock, self._undo, self._count = threading.Lock(), ExitStack(), 0

    @contextmanager
    def one_more(self) -> Generator[list[Heard], None, None]:
        thread = threading.get_ident()
        outer = self.heard.pop(thread, None)
        with self._lock:
            if not self._count:
                self._undo.enter_context(threadpool_limits(1))
                self._undo.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", UserWarning)
                warnings.showwarning = partial(self._hear, warnings.showwarning)
            self._count += 1
        try:
            yield self.heard.setdefault(thread, [])
        finally:
            del self.heard[thread]
            if outer is not None:
                self.heard[thread] = outer
            with self._lock:
                self._count -= 1
                if not self._count:
                    self._undo.close()

    def _hear(self, show: Callable[..., None], message: Any, category: Any, *place: Any) -> None:
        if (heard := self.heard.get(threading.get_ident())) is None:
            show(message, category, *place)
        else:
            heard.append((category, str(message)))


_TASKS = _RunningTasks()


def _attempt(function: Callable[[Any], Any], position: int, task: Any) -> _Outcome:
    with _TASKS.one_more() as heard:
        try:
            return position, function(task), heard
        except InputError as error:
            return position, Failure(str(error), refused=True), heard
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
            return position, Failure(message, trace=traceback.format_exc()), heard


def _in_processes(jobs: list[_Job], workers: int) -> Generator[_Outcome, None, None]:
    waiting, alone = dict(enumerate(jobs)), False
    while waiting:
        # A dead process takes the pool with it. The oldest task then runs alone, to find out why.
        positions = [min(waiting)] if alone else list(waiting)
        pool = Parallel(workers, return_as="generator_unordered", max_nbytes=None)
        outcomes = pool(delayed(waiting[position])() for position in positions)
        try:
            for outcome in outcomes:
                del waiting[outcome[0]]
                yield outcome
            alone = False
        except BrokenExecutor:
            if alone:
                del waiting[positions[0]]
                yield positions[0], Failure(_DIED), []
            alone = not alone
        finally:
            # Stopping early is deliberate, and joblib would warn of the tasks it drops.
            with warnings.catch_warnings(action="ignore"):
                outcomes.close()


def _on_cluster(jobs: list[_Job], address: str) -> Generator[_Outcome, None, None]:
    with _connected(address) as client:
        from distributed import KilledWorker, as_completed

        futures = client.map(operator.call, jobs, pure=False)
        positions = {future.key: position for position, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except KilledWorker:
                yield positions[future.key], Failure(_DIED), []
            except CancelledError:
                raise ConnectionError(
                    f"Lost the Dask scheduler at {address}. Start it again, then repeat the run."
                ) from None
            future.release()


@contextmanager
def _connected(address: str) -> Generator[Any, None, None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask, which is not installed. Install the extra "
            "crossvar[cluster], or leave the scheduler out to use this machine's cores."
        ) from None
    # Without an address Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"Give the scheduler's address like tcp://HOST:8786, not {address!r}.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler` "
            "and give the address that it prints, like tcp://HOST:8786."
        ) from None
    with closing(client):
        _require_workers(client, address)
        yield client


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The Dask scheduler at {address} has had no worker for {WORKER_SECONDS:g} seconds. "
            f"Start some with `dask worker {address}`."
        ) from None
    versions = client.run(pkgutil.resolve_name, "crossvar:__version__", on_error="return")
    for worker, version in versions.items():
        if isinstance(version, str | ImportError) and version != __version__:
            found = f"crossvar {version}" if isinstance(version, str) else "no crossvar"
            raise InputError(
                f"The Dask worker {worker} has {found}. Install crossvar {__version__} there, "
                "so that its results equal this machine's."
            )
