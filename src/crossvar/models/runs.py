"""Opening stored fits, and going on with their chains."""

from pathlib import Path
from typing import Any

from crossvar.checks import shell_word
from crossvar.errors import InputError, notice, warn
from crossvar.files import PathLike
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import (
    CHECKPOINT_FILE,
    FIT_FILE,
    holds_finished_fit,
    latest_state,
    pending_note,
)
from crossvar.fit.storage import read_arrays, read_header
from crossvar.models.base import save_and_warn
from crossvar.models.registry import model_class


def load(run: PathLike) -> Any:
    """Open a stored fit, of this release or an earlier one.

    Parameters
    ----------
    run
        A run folder, or its `fit.nc`.

    Returns
    -------
    Fit
        Of the class that its model gives.

    Examples
    --------
    >>> folder = cv.OLS().fit(panel).save("stored")
    >>> cv.load("stored").model.name
    'ols'
    """
    path = Path(run)
    if not path.is_file():
        path = path / FIT_FILE if (path / FIT_FILE).exists() else _state_file(path)
    fit = read_fit(path)
    fit._attached["run"] = path.parent
    if not fit.finished:
        onward = f"`crossvar resume {shell_word(path.parent)}` finishes it."
        if not fit.posterior.sizes["draw"]:
            raise InputError(f"The fit in {run} stopped before its first draw. {onward}")
        warn(f"The fit in {run} is unfinished and may not have converged. {onward}")
    elif path.name == FIT_FILE and (note := pending_note(path.parent)):
        warn(f"Using the finished fit in {path.parent}.{note}")
    return fit


def resume(
    run: PathLike,
    *,
    draws: int | None = None,
    cores: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Finish an interrupted run, or lengthen a finished one, and save it.

    Parameters
    ----------
    run
        The run folder.
    draws
        How many draws to add to each chain.
    cores
        How many cores to use; by default all. The result does not depend on it.
    progress
        Whether to show a progress bar; by default in a terminal and in Jupyter.

    Returns
    -------
    Fit
        With the draws of a run that was never stopped.

    Examples
    --------
    >>> short = cv.S4().fit(panel, draws=20, warmup=20, thin=1, out="short")
    >>> cv.resume("short", draws=10).posterior.sizes["draw"]
    30
    """
    folder = Path(run).parent if Path(run).is_file() else Path(run)
    if draws is not None and holds_finished_fit(folder) and (note := pending_note(folder)):
        raise InputError(f"It is unclear which fit to lengthen: {folder} has a finished one.{note}")
    fit = read_fit(state := _state_file(folder))
    if fit.finished and draws is None and state.name == CHECKPOINT_FILE:
        return save_and_warn(fit, folder)  # a file in use kept it from its place
    if fit.finished and draws is None:
        notice(f"The fit in {run} is finished. To lengthen its chains, give a number of draws.")
        return fit
    return fit.model._continue(fit, draws, cores=cores, progress=progress, out=folder)


def _state_file(folder: Path) -> Path:
    path = latest_state(folder)
    if path is None:
        raise InputError(
            f"No fit in {folder}: there is no {FIT_FILE} or {CHECKPOINT_FILE}. "
            "Give the folder that `crossvar fit` got as --out."
        )
    return path


def read_fit(path: Path) -> Fit:
    header = read_header(path)
    model = model_class(header.model).from_settings(header.settings)
    sample, posterior, groups = read_arrays(path, header)
    return model._fit_class(
        model, sample, posterior, header.seed, groups, header.info, header.finished, header.version
    )


def unfinished_fit(path: Path, force: bool) -> Fit | None:
    """None if it is finished, or if it cannot be read and `force` discards it."""
    try:
        return None if read_header(path).finished else read_fit(path)
    except InputError as error:
        if force:
            return None
        raise InputError(f"{error} To discard it and start again, add --force.") from None
