"""The run folder: `fit.nc`, its tables, and `checkpoint.nc` while chains are under way."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from crossvar.errors import InputError
from crossvar.files import PathLike
from crossvar.fit.storage import read_header, write_fit
from crossvar.posterior.posterior import Posterior
from crossvar.tables.text import write_csv

FIT_FILE = "fit.nc"
CHECKPOINT_FILE = "checkpoint.nc"
_TABLE_LIST = ".crossvar-tables"


def holds_finished_fit(run: Path) -> bool:
    """A file that cannot be read counts as finished: it may be a newer crossvar's."""
    try:
        return (run / FIT_FILE).exists() and read_header(run / FIT_FILE).finished
    except InputError:
        return True


def latest_state(run: Path) -> Path | None:
    """The file from which work in `run` would go on."""
    return next((run / name for name in (CHECKPOINT_FILE, FIT_FILE) if (run / name).exists()), None)


def pending_note(run: Path) -> str:
    """A sentence on an unfinished run that stands beside the finished fit, if there is one."""
    if not (run / CHECKPOINT_FILE).exists():
        return ""
    return (
        f" A later, unfinished run stands beside it: `crossvar resume {run}` finishes that and "
        f"replaces the fit, and deleting {run / CHECKPOINT_FILE} discards it."
    )


def unfinished_error(run: Path) -> InputError:
    return InputError(
        f"{run} holds an unfinished fit with other data or settings. Finish it with "
        f"`crossvar resume {run}`, choose another folder, or discard it with --force."
    )


def claim_run(run: PathLike, *, force: bool, may_resume: bool = False) -> Path:
    """Refuse, before any work is done, a folder that cannot or must not be written."""
    folder = Path(run)
    if not force and holds_finished_fit(folder):
        raise InputError(
            f"{folder} already holds a finished fit. Choose another folder, or replace the fit "
            f"with --force (force=True in Python).{pending_note(folder)}"
        )
    if not (force or may_resume) and latest_state(folder):
        raise unfinished_error(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write into the folder {folder}: {error.strerror}. Choose another."
        ) from None
    return folder


def save_run(
    fit: Posterior,
    make_tables: Callable[[], dict[str, pd.DataFrame]],
    run: PathLike,
    *,
    force: bool,
) -> Path:
    folder = claim_run(run, force=force)
    outdated = _derived_files(folder)
    write_fit(fit, folder / FIT_FILE)
    # Tables and reports of the fit that was replaced would pass for this one's.
    for path in (*outdated, folder / CHECKPOINT_FILE, *folder.glob(".*.partial.nc")):
        path.unlink(missing_ok=True)
    tables = make_tables()
    (folder / _TABLE_LIST).write_text("\n".join(tables), encoding="utf-8")
    for stem, table in tables.items():
        write_csv(table, folder / f"{stem}.csv")
    return folder


def _derived_files(folder: Path) -> list[Path]:
    """What crossvar made from the fit in `folder`; never a file of the user's."""
    if not (folder / _TABLE_LIST).exists():
        return []
    stems = (folder / _TABLE_LIST).read_text(encoding="utf-8", errors="replace").split()
    tables = [folder / f"{stem}.csv" for stem in stems if stem.isidentifier()]
    return [*tables, folder / "report.html", folder / "results.xlsx"]
