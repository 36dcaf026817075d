"""The hybrid model's forecasts against Minnesota's on four panels, with one set of defaults.

Each origin refits both models on an expanding sample, with a backtest's first, brief chains.
Unlike a backtest, it does not lengthen those that disagree.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from panels import PANELS, read, weights

import crossvar as cv
from crossvar.batch import run_all
from crossvar.evaluation.scores import diebold_mariano

PATHS = 600  # beyond the first date
HORIZONS, BANDS = [1, 4, 12], [0.68, 0.9]


def scores(panel, models, origin):
    """(model, score, horizon, series): squared error, log score, and inside each band."""
    actual = panel.values.reindex(pd.period_range(origin + 1, periods=max(HORIZONS)))
    found = []
    for model in models:
        with warnings.catch_warnings(action="ignore", category=cv.CrossvarWarning):
            known = panel.select(end=origin)
            brief = model._brief_sampling(model._checked_sample(known, None))
            fit = model.fit(known, seed=origin.ordinal, cores=1, progress=False, **brief)
            forecast = fit.forecast(len(actual), draws=PATHS)
            density = forecast.log_density(actual).to_numpy().copy()
            first = fit.forecast(1)  # with the usual number of paths
            density[0] = first.log_density(actual)
        means = forecast.to_frame()["mean"].to_numpy(copy=True).reshape(actual.shape)
        means[0] = first.to_frame()["mean"]
        errors = actual.to_numpy() - means
        rank = (forecast.draws.to_numpy() < actual.to_numpy()).mean(axis=0)
        inside = [np.where(np.isnan(errors), np.nan, abs(rank - 0.5) < b / 2) for b in BANDS]
        found.append([errors**2, density, *inside])
    return np.array(found)[:, :, np.array(HORIZONS) - 1]


def summary(name, cores):
    panel, (first, last) = read(name), PANELS[name][3:]
    origins = panel.select(start=first, end=last).dates
    models = cv.Hybrid(weights=weights(name)), cv.Minnesota()
    values = np.array(run_all(partial(scores, panel, models), origins, cores=cores))
    if name == "G7":  # the pandemic would be all of a squared error
        ends = np.add.outer(origins.asi8, HORIZONS)
        values[
            np.broadcast_to(
                (ends > pd.Period("2019-12").ordinal)[:, None, None, :, None], values.shape
            )
        ] = np.nan
    rows = []
    for place, horizon in enumerate(HORIZONS):
        ours, theirs = values[:, :, :, place].swapaxes(0, 1)
        means, benchmark = np.nanmean(ours, axis=0), np.nanmean(theirs, axis=0)
        # Each origin's loss over all series: squared errors over Minnesota's, and log scores.
        gaps = [(ours - theirs)[:, 0] / benchmark[0], (theirs - ours)[:, 1]]
        p_values = diebold_mariano(np.column_stack([gap.mean(axis=1) for gap in gaps]), horizon)[1]
        rows.append(
            {
                "panel": name,
                "horizon": horizon,
                "relative_msfe": np.exp(np.log(means[0] / benchmark[0]).mean()),
                "p_msfe": p_values[0],
                "log_score_gain": (means[1] - benchmark[1]).mean(),
                "p_log_score": p_values[1],
            }
            | {f"inside_{b}": means[2 + n].mean() for n, b in enumerate(BANDS)}
            | {f"minnesota_{b}": benchmark[2 + n].mean() for n, b in enumerate(BANDS)}
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", nargs="+", default=list(PANELS), choices=PANELS)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    for name in options.panels:
        print(summary(name, options.cores).round(3).to_string(index=False), flush=True)
