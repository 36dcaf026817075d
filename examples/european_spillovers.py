"""Spillovers among eight European countries, in the financial crisis and in the years after it.

The data are Mohaddes and Raissi's (2020) GVAR database. Trade is the transmission channel.

Usage: python examples/european_spillovers.py [FOLDER with world.csv and world_trade_flows.csv]
"""

import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

import crossvar as cv

COUNTRIES = ["AT", "BE", "DE", "ES", "FR", "GB", "IT", "NL"]
PERIODS = {"crisis": ("2006Q4", "2009Q4"), "after": ("2010Q1", "2013Q4")}


def partners_growth(world: cv.Panel, flows: pd.DataFrame) -> pd.DataFrame:
    """Each country's `trade`: its partners' output growth, weighted by last year's trade flows.

    The flows are annual. Spreading a year's flows over its quarters would leak the future.
    """
    growth = world.values.xs("y", axis=1, level="variable").diff()
    flows = flows[flows["country"].isin(COUNTRIES)].set_index(["date", "country", "partner"])
    amounts = flows["flow"].unstack(fill_value=0)
    shares = amounts.div(amounts.sum(axis=1), axis=0)
    years = shares.index.unique("date")
    rows = {
        date: shares.loc[min(date.year - 1, years.max())] @ growth.loc[date, shares.columns]
        for date in growth.index[growth.index.year > years.min()]
    }
    return pd.DataFrame(rows).T


def european_panel(folder: Path) -> cv.Panel:
    world = cv.read_panel(folder / "world.csv")
    trade = partners_growth(world, pd.read_csv(folder / "world_trade_flows.csv"))
    table = world.select(units=COUNTRIES, variables=["y", "Dp", "eq", "lr"]).values
    for country in COUNTRIES:
        table[country, "trade"] = trade[country]
    return cv.Panel(table).transform(y="diff", eq="diff", lr="diff").select(start="1999Q1")


def main(folder: Path) -> None:
    model = cv.FactorVAR(
        outcomes={"real": ["y", "Dp"], "financial": ["eq", "lr"]},
        channels=["trade"],
        sigma2="learn",
    )
    panel = european_panel(folder)
    fit = model.fit(panel, seed=1)
    print(fit)

    spillovers = fit.compare_spillovers(PERIODS, response_variables="y")
    print(f"\n{spillovers.describe()}\n{spillovers.totals().round(2).to_string(index=False)}")
    contributions = spillovers.to_frame().pivot(
        index=["channel", "period"], columns="unit", values="systemic_contribution"
    )
    print(f"\nSystemic contributions\n{contributions.round(2)}")
    changes = spillovers.changes().query("channel == 'outcomes+W'")
    sent = changes[["unit", "to_others", "to_others_lower", "to_others_upper"]]
    print(f"\nAfter less crisis, with trade\n{sent.round(2).to_string(index=False)}")

    blocks = {"country": ["real", "real_channels"], "variable": "variable", "common": "common"}
    split = fit.contributions(PERIODS, blocks=blocks, conditional=True, response_variables="y")
    sent = split.to_frame().groupby(["period", "block"], sort=False)["to_others"].mean()
    print(f"\n{split!r}\n\nMean spillover\n{sent.round(2)}")

    # With σ² > 0 the usual shock is larger in turbulent times. A fixed one isolates transmission.
    fixed = fit.compare_spillovers(PERIODS, shock_variables="y", response_variables="y", size=0.01)
    print(f"\nOutput shocks of 1%\n{fixed.totals().round(2).to_string(index=False)}")

    rivals = {
        "constant": replace(model, drift=False),
        "exact": replace(model, sigma2=0),
        "contemporaneous": replace(model, contemporaneous=True),
    }
    fits = {"drifting": fit} | {name: rival.fit(panel, seed=1) for name, rival in rivals.items()}
    evidence = cv.compare(fits).to_frame()[["model", "log_ml", "log_ml_error"]]
    print(f"\nMarginal likelihoods\n{evidence.round(1).to_string(index=False)}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data"))
