"""Section 6 of Schnücker: production growth, inflation and an interest rate in the G7.

Long rates stand in for her short rates, of which Germany, France and Italy now share one.
The sample ends before the pandemic. Forecasts start from every second month, and the models are
estimated and selected afresh every three years. `--every 1 --reestimate 1` is her design.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from search_common import Effort, options, response_table, schnuecker_models, show

import crossvar as cv

UNITS = ["CA", "IT", "GB", "FR", "JP", "DE", "US"]
VARIABLES = ["ip", "p", "ltir"]
LAST_DATE, FIRST_ORIGIN = "2019-12", "2011-12"
HORIZONS = [1, 2, 4, 6, 12]
EFFORT = {"published": Effort(2000, chains=2), "default": Effort(None, chains=4)}
FORECAST_EFFORT = Effort(400)
FORECAST_DRAWS = 100


def growth_in_per_cent(folder: Path) -> cv.Panel:
    levels = cv.read_panel(folder / "g7.csv").select(
        units=UNITS, variables=VARIABLES, end=LAST_DATE
    )
    values = levels.values.copy()
    logs = values.columns.get_level_values(1) != "ltir"
    values.loc[:, logs] = 100 * values.loc[:, logs].diff()
    return cv.Panel(values.dropna())


def show_probabilities(fit) -> None:
    """Her Tables 15 to 17, averaged over the pairs of countries."""
    table = fit.restrictions()
    for kind, rows in table.groupby("kind", sort=False):
        means = rows.pivot_table("p_restricted", "variable", "from_variable")
        title = f"Mean probability of a {kind} restriction (largest mcse {rows['mcse'].max():.2f})"
        show(title, means.loc[VARIABLES, VARIABLES])


def show_us_shock(fit) -> None:
    # She lets the US rate move all else on impact. That is the generalised response.
    responses = fit.irf(("US", "ltir"), size=1, horizon=6, identify="generalized")
    for variable in ("ltir", "p"):
        table = response_table(responses, variable, [0, 1, 6])
        show(f"{variable} after a shock of one point to the US rate, with 68% bands", table)


def forecast_scores(panel: cv.Panel, sampler: str, given: argparse.Namespace) -> pd.DataFrame:
    """The MSFE and her predictive likelihood, a mean density, by model, horizon and series."""
    effort = FORECAST_EFFORT.changed_by(given)
    models = schnuecker_models(sampler, covariance="inverse-wishart")
    for threshold in (0.99, 0.5):
        selecting = replace(models["SSVSP"], select=threshold, select_kinds=["DI"])
        models[f"SSVSP, DI set at {threshold}"] = selecting
    print(f"\nForecasts: {effort}")
    # Forecasts need far fewer draws than the probabilities that the warnings are about.
    with warnings.catch_warnings(action="ignore", category=cv.CrossvarWarning):
        result = cv.backtest(
            panel,
            models,
            first_origin=given.first_origin,
            horizon=max(HORIZONS),
            every=given.every,
            reestimate=given.reestimate,
            benchmark="unrestricted",
            seed=given.seed,
            cores=given.cores,
            **effort.sampling(FORECAST_DRAWS),
        )
    print(result.describe())
    rows = result.forecasts().query("horizon in @HORIZONS")
    rows = rows.assign(msfe=(rows["actual"] - rows["mean"]) ** 2, pl=np.exp(rows["log_score"]))
    return rows.groupby(["model", "unit", "variable", "horizon"], sort=False)[["msfe", "pl"]].mean()


def show_forecasts(scores: pd.DataFrame) -> None:
    """Her Tables 5 to 8."""
    msfe, pl = (scores[name].unstack("horizon", sort=False) for name in ("msfe", "pl"))
    models = msfe.index.unique("model").drop("unrestricted")
    for title, loss in (("Table 5: MSFE", msfe), ("Table 6: predictive likelihood", -pl)):
        shares = {m: 100 * (loss.loc[m] <= loss.loc["unrestricted"]).mean() for m in models}
        show(f"{title}, per cent of series no worse than unrestricted", pd.DataFrame(shares).T, 0)
    for title, table, no_worse in (
        ("Table 7: MSFE over S4's", msfe.loc["SSVSP"] / msfe.loc["S4"], lambda ratio: ratio <= 1),
        ("Table 8: likelihood less S4's", pl.loc["SSVSP"] - pl.loc["S4"], lambda gain: gain >= 0),
    ):
        table.loc[("no worse", "per cent"), :] = 100 * no_worse(table).mean()
        show(f"{title}, for SSVSP", table)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--first-origin", default=FIRST_ORIGIN)
    parser.add_argument("--reestimate", type=int, default=18, help="every so many origins")
    parser.add_argument("--every", type=int, default=2, help="months between origins")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--forecasts-only", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", cv.Notice)
    panel = growth_in_per_cent(given.data)
    for sampler in given.samplers:
        effort = EFFORT[sampler].changed_by(given)
        print(f"\n\n{sampler}")
        if not given.forecasts_only:
            print(effort)
            model = schnuecker_models(sampler)["SSVSP"]
            fit = model.fit(panel, seed=given.seed, cores=given.cores, **effort.sampling())
            show_probabilities(fit)
            show_us_shock(fit)
        show_forecasts(forecast_scores(panel, sampler, given))


if __name__ == "__main__":
    main()
