"""Weight schemes side by side by their adjusted R² (Candelon and Luisi's Table 3)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.settings import SUR
from crossvar.models.gvar.solved import Process

NO_STARS = "no stars"


def fit_table(schemes: Mapping[str, tuple[Layout, Estimate]]) -> pd.DataFrame:
    """One row per series and form, one column per scheme, and the model without stars first.

    The errors are the solved VAR's, since current stars would explain themselves.
    """
    first = next(iter(schemes.values()))[0]
    sample, model = first.sample, first.model
    rows = {unit: cells | {"foreign": []} for unit, cells in model.specification.items()}
    plain = Layout.again(replace(model, foreign=[], specification=rows, global_series=()), sample)
    fits = {NO_STARS: (plain, Estimator(plain, SUR).estimate(sample.history)), **schemes}
    variances = pd.DataFrame(
        {
            name: (Process.of(layout, estimate).errors ** 2).sum(axis=0)
            / (layout.n_dates - layout.n_regressors(estimate.kept)[sample.unit_of_series])
            for name, (layout, estimate) in fits.items()
        }
    )
    labels, tables = pd.DataFrame(sample.series, columns=["unit", "variable"]), []
    for form, values in {"change": sample.y - sample.x[:, : first.size], "level": sample.y}.items():
        total = values.var(axis=0, ddof=1) if sample.intercept else np.mean(values**2, axis=0)
        shares = 1 - variances.div(total, axis=0)
        best = variances.idxmin(axis=1).rename("best")
        tables.append(pd.concat([labels.assign(of=form), shares, best], axis=1))
    return pd.concat(tables, ignore_index=True)
