"""The likelihood-ratio test of a Global VAR's weights (Candelon and Luisi)."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from crossvar.checks import listing, require_count, require_known
from crossvar.data.panel import Panel
from crossvar.errors import InputError
from crossvar.files import PathLike
from crossvar.models.base import Job
from crossvar.models.gvar.candidate import Candidate
from crossvar.models.gvar.channels import channels_name
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.ledger import Ledger
from crossvar.models.gvar.model import GVAR
from crossvar.models.gvar.scheme_fit import fit_table
from crossvar.models.gvar.solved import MULTIPLIERS
from crossvar.models.gvar.validity_result import WeightsTest

_NOT_FOR_THE_TEST = ("estimator", "form", "shrinkage", "bias_correction")


def weights_test(
    panel: Panel,
    weights: Any,
    *,
    exog: Panel | None = None,
    bootstrap: int = 999,
    multipliers: Literal["mammen", "rademacher"] | None = None,
    size_correction: bool = True,
    against: Any = None,
    level: float = 0.05,
    seed: int | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    out: PathLike | None = None,
    **settings: Any,
) -> WeightsTest:
    """Test whether the data accept the restrictions that weights put on a VAR.

    Parameters
    ----------
    panel, exog
        The data, and the exogenous series.
    weights
        One candidate, or a mapping from names to candidates. A candidate is anything that `GVAR`
        takes as weights, so a list joins channels in one model.
    bootstrap
        How many wild-bootstrap replications give the verdict.
    multipliers : {"mammen", "rademacher"}, optional
        By default Mammen's, and random signs where the size is corrected.
    size_correction : bool
        With contemporaneous stars or estimated weights, the paper's bootstrap rejects too seldom.
        False gives that bootstrap.
    against : weights, optional
        The true weights for which `power` is computed, in place of random ones. The table then
        also has each candidate's `distance` from them.
    level
        The significance level of the verdict.
    seed
        Of the bootstrap; by default a fresh one, which the result keeps.
    cores
        How many cores to use; by default all. The result does not depend on it.
    scheduler
        The address of a Dask cluster to run on.
    progress
        Whether to show a progress bar; by default in a terminal and in Jupyter.
    out : path, optional
        A folder for the replications. The same call goes on from where it stopped.
    **settings
        Those of `GVAR`, such as `lags`, `exog_lags` and `contemporaneous`. The estimator is always
        maximum likelihood.

    Returns
    -------
    WeightsTest
        One row a candidate; `WeightsTest.to_frame` lists the columns.

    Examples
    --------
    >>> test = cv.weights_test(panel, "equal", contemporaneous=False, bootstrap=19, cores=1)
    """
    if multipliers is not None:
        require_known(multipliers, MULTIPLIERS, "multipliers")
    count = require_count(bootstrap, "bootstrap", 0)
    if not isinstance(level, Real) or not 0 < level <= 0.5:
        raise InputError(f"level must lie above 0 and at most at 0.5, like 0.05, not {level!r}.")
    if count and level * (count + 1) < 1:
        raise InputError(
            f"{count} bootstrap replications can never reject at the level {level:g}. "
            f"Use at least {int(np.ceil(1 / level)) - 1}, or 0 for none."
        )
    if idle := [name for name in _NOT_FOR_THE_TEST if name in settings]:
        raise InputError(f"The test does not depend on {listing(idle)}. Leave that out.")
    job = Job(seed=seed, cores=cores, progress=progress, out=None if out is None else Path(out))
    models = _models(weights, settings)
    first = next(iter(models.values()))
    if first.cointegrated or first.lag_criterion is not None:
        raise InputError(
            "The test compares models of given lags and no ranks. Leave out the ranks, the "
            "long-run restrictions and the lag criterion."
        )
    sample = first._sample_of(panel, exog)
    truth = None if against is None else Layout(replace(first, weights=against), sample)
    if truth is not None and truth.estimated:
        raise InputError("against takes given weights, not estimated ones. Name a matrix.")
    candidates = [
        Candidate.fitted(name, Layout(model, sample), multipliers, size_correction)
        for name, model in models.items()
    ]
    ledger = Ledger.of(job, scheduler)
    results = (one.test(count, level, ledger, truth) for one in candidates)
    rows, units, draws = zip(*results, strict=True)
    return WeightsTest(
        level,
        ledger.runner.seed,
        sample.dates,
        dict(zip(models, draws, strict=True)),
        pd.DataFrame(rows),
        pd.concat(units, ignore_index=True),
        {one.name: one.irregularity for one in candidates},
        fit_table({one.name: (one.ratio.layout, one.estimate) for one in candidates}),
        None if truth is None else channels_name(truth.model.weights),
    )


def _models(weights: Any, settings: dict[str, Any]) -> dict[str, GVAR]:
    if isinstance(weights, Mapping) and weights:
        return {
            str(name): GVAR.from_settings(settings | {"weights": candidate})
            for name, candidate in weights.items()
        }
    model = GVAR.from_settings(settings | {"weights": weights})
    return {channels_name(model.weights): model}
