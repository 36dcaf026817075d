"""The run folder: `fit.nc`, its tables, and `checkpoint.nc` while chains are under way."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from crossvar.checks import shell_word
from crossvar.errors import InputError
from crossvar.files import (
    FileInUse,
    PathLike,
    discard,
    removing,
    require_replaceable,
    require_writable,
)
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
        f" A later, unfinished run stands beside it: `crossvar resume {shell_word(run)}` finishes "
        f"that and replaces the fit, and deleting {run / CHECKPOINT_FILE} discards it."
    )


def unfinished_error(run: Path) -> InputError:
    return InputError(
        f"{run} holds an unfinished fit with other data or settings. Finish it with "
        f"`crossvar resume {shell_word(run)}`, choose another folder, or discard it with --force."
    )


def claim_run(run: PathLike, *, force: bool, may_resume: bool = False) -> Path:
    """Refuse, before any work is done, a folder that cannot or must not be written."""
    folder = writable_run(Path(run), force=force, may_resume=may_resume)
    try:
        require_replaceable([folder / FIT_FILE, *_derived_files(folder)])
    except FileInUse as error:
        raise InputError(f"{error} Nothing was changed.") from None
    return folder


def writable_run(folder: Path, *, force: bool, may_resume: bool = False) -> Path:
    """As `claim_run`, for a writer that leaves the fit and its tables alone."""
    if not force and holds_finished_fit(folder):
        raise InputError(
            f"{folder} already holds a finished fit. Choose another folder, or replace the fit "
            f"with --force (force=True in Python).{pending_note(folder)}"
        )
    if not (force or may_resume) and latest_state(folder):
        raise unfinished_error(folder)
    try:
        require_writable(folder)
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
    folder = writable_run(Path(run), force=force)
    try:
        # Tables and reports of the fit that is replaced would pass for this one's.
        with removing(_derived_files(folder)):
            write_fit(fit, folder / FIT_FILE)
    except FileInUse as error:
        write_fit(fit, folder / CHECKPOINT_FILE)
        raise InputError(
            f"{error} The earlier fit and its tables are unchanged, and the new fit is safe: "
            f"`crossvar resume {shell_word(folder)}` then puts it in their place."
        ) from None
    with removing([folder / CHECKPOINT_FILE]):
        for path in folder.glob(".*.partial.nc"):
            discard(path)
    discard(folder / _TABLE_LIST)
    add_tables(folder, make_tables())
    return folder


def add_tables(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    """Write tables that belong to the folder's fit, and that go when it is replaced."""
    listed = folder / _TABLE_LIST
    stems = listed.read_text(encoding="utf-8", errors="replace").split() if listed.exists() else []
    listed.write_text("\n".join(dict.fromkeys([*stems, *tables])), encoding="utf-8")
    for stem, table in tables.items():
        write_csv(table, folder / f"{stem}.csv")


def _derived_files(folder: Path) -> list[Path]:
    """What crossvar made from the fit in `folder`; never a file of the user's."""
    if not (folder / _TABLE_LIST).exists():
        return []
    stems = (folder / _TABLE_LIST).read_text(encoding="utf-8", errors="replace").split()
    tables = [folder / f"{stem}.csv" for stem in stems if stem.isidentifier()]
    return [*tables, folder / "report.html", folder / "results.xlsx"]
