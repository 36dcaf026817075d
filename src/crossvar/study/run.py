"""Running the steps of a study that are not finished."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from crossvar.checks import listing
from crossvar.data.rows import located
from crossvar.errors import CrossvarWarning, InputError, Notice, notice, warn
from crossvar.files import PathLike
from crossvar.fit.run_folder import claim_run
from crossvar.models.base import Job
from crossvar.progress import wants_progress
from crossvar.study.document import read_document
from crossvar.study.fitting import FitStep
from crossvar.study.ledger import Ledger
from crossvar.study.plan import Plan, Step, make_plan, place_of

REUSED, DONE, DUE = "up to date", "done", "to do"


def run_study(
    study: PathLike,
    *,
    out: PathLike | None = None,
    force: bool = False,
    check: bool = False,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Check all of a study file, and run what is not finished.

    Parameters
    ----------
    study
        The TOML file. `crossvar init` writes one.
    out
        The folder for the results; by default NAME-results beside NAME.toml.
    force
        Replace the fits whose data or settings have changed.
    check
        Only check: run and write nothing.
    cores
        How many cores to use; by default all. The result does not depend on it.
    scheduler
        The address of a Dask cluster to run on.
    progress
        Whether to show a progress bar; by default in a terminal and in Jupyter.

    Returns
    -------
    DataFrame
        `step, status, path`.

    Examples
    --------
    >>> with open("study.toml", "w") as study:
    ...     print("format = 1", file=study)
    ...     print("data.files = 'panel.csv'", file=study)
    ...     print("[models.ols]", file=study)
    >>> table = cv.run_study("study.toml", check=True)
    """
    Job(cores=cores)  # refuses a bad count
    document = read_document(Path(study))
    beside = document.path.with_name(f"{document.path.stem}-results")
    ledger = Ledger(beside if out is None else Path(out))
    plan = make_plan(document, ledger, cores=cores, scheduler=scheduler, progress=progress)
    if not force and plan.conflicts:
        raise InputError(
            f"{' '.join(plan.conflicts)} Replace what has changed with --force (force=True in "
            "Python), or keep it by renaming the model or choosing another folder with --out."
        )
    steps, due = plan.steps, plan.due
    _mention_leftovers(ledger, {step.name for step in steps})
    if due and not check:
        _make_room(ledger, plan)
        try:
            for count, step in enumerate(due, start=1):
                if wants_progress(progress):
                    print(f"[{count}/{len(due)}] {step.name}", file=sys.stderr)
                with located(place_of(document, step)):
                    _run(step)
        except KeyboardInterrupt:
            notice(f"The work so far is in {ledger.folder}. Run the study again to go on.")
            raise
    status = dict.fromkeys((step.name for step in due), DUE if check else DONE)
    rows = [(step.name, status.get(step.name, REUSED), step.path) for step in steps]
    return pd.DataFrame(rows, columns=["step", "status", "path"]).astype({"path": str})


def _make_room(ledger: Ledger, plan: Plan) -> None:
    claim_run(ledger.folder, force=True)
    ledger.save()
    for step in plan.due:
        if not isinstance(step, FitStep):
            ledger.retract(step.name)


def _run(step: Step) -> None:
    with _signed_warnings(step.name) as heard:
        if isinstance(step, FitStep):
            step.run()
        else:
            step.save(step.compute(), heard)


@contextmanager
def _signed_warnings(step: str) -> Iterator[list[str]]:
    """Put the step's name before each warning. Yields those so far that are more than notices."""
    caught: list[tuple[str, type[Warning]]] = []
    concerns: list[str] = []

    def hear(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if (entry := (str(message), category)) not in caught:
            caught.append(entry)
            if issubclass(category, CrossvarWarning) and not issubclass(category, Notice):
                concerns.append(str(message))

    try:
        with warnings.catch_warnings(action="always", category=CrossvarWarning):
            warnings.showwarning = hear
            yield concerns
    finally:
        for text, category in caught:
            warn(f"{step}: {text}", category)  # type: ignore[arg-type]


def _mention_leftovers(ledger: Ledger, current: set[str]) -> None:
    def has_files(step: str) -> bool:
        names = ledger.records[step].get("files", [step.replace(".", "/")])
        return any((ledger.folder / name).exists() for name in names)

    if left := [step for step in ledger.records if step not in current and has_files(step)]:
        notice(
            f"{ledger.folder} also holds files of {listing(left)}, which the study no longer has. "
            "They are not kept up to date."
        )
