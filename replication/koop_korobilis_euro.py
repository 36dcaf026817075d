"""Section 5 of Koop and Korobilis: spreads, production and bid-ask spreads of ten euro countries.

M1 to M8 compared and diagnosed, M1's links and groups, and the responses to a Greek shock.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
from search_common import Effort, options, response_table, show

import crossvar as cv

UNITS = ["AT", "BE", "FI", "FR", "GR", "IE", "IT", "NL", "PT", "ES"]
VARIABLES = ["spread", "ip", "bid_ask"]
VARIANTS = [f"M{number}" for number in range(1, 9)]
HORIZONS = [0, 3, 12]
EFFORT = {"published": Effort(600, chains=2), "default": Effort(None, chains=4)}
# Table 3a: the countries from which each one has a dynamic link.
PRINTED_LINKS = {
    "AT": "FI",
    "BE": "AT FI FR",
    "FI": "AT BE FR",
    "FR": "AT BE FI GR IE",
    "GR": "AT BE FI FR IE IT",
    "IE": "AT BE FI FR GR IT NL",
    "IT": "AT BE FI FR GR IE",
    "NL": "AT BE FI FR GR IE IT ES",
    "PT": "AT BE FI FR GR IE IT NL ES",
    "ES": "AT BE FI FR GR IE IT NL PT",
}


def stacked_by_variable(panel: cv.Panel) -> cv.Panel:
    """The columns of line 68 of the authors' PVAR_BMA.m, in the blocks of its lines 94 to 104."""
    columns = [(unit, variable) for variable in VARIABLES for unit in UNITS]
    return cv.Panel(panel.values[columns].set_axis(panel.values.columns, axis=1))


def show_restrictions(title: str, fit) -> None:
    table = fit.restrictions()
    table["rejected"] = table["p_restricted"] < 0.5
    table["extreme"] = (table["p_restricted"] - 0.5).abs() > 0.49
    counts = table.groupby("kind", sort=False).agg(
        restrictions=("kind", "size"),
        rejected=("rejected", "sum"),
        beyond_99_percent=("extreme", "sum"),
        largest_mcse=("mcse", "max"),
    )
    show(f"{title}: restrictions", counts)
    links = table[table["rejected"]].groupby(["kind", "unit"])["from_unit"].agg(" ".join)
    columns = {
        heading: links.get(kind, pd.Series()).reindex(UNITS)
        for kind, heading in (("DI", "dynamic links from"), ("SI", "static links with"))
    }
    show(f"{title}: links and groups", columns | {"group": fit.groups().set_index("unit")["group"]})
    show(f"{title}: pairs by the verdict here and in Table 3", against_the_paper(table))


def against_the_paper(table: pd.DataFrame) -> pd.DataFrame:
    """Table 3c lists all pairs that hold one of the first four countries, and no other."""
    rows = table[table["kind"] != "CSH"]
    printed = [
        other in PRINTED_LINKS[unit] if kind == "DI" else bool({unit, other} & set(UNITS[:4]))
        for kind, unit, other in zip(rows["kind"], rows["unit"], rows["from_unit"], strict=True)
    ]
    rows = rows.assign(printed=printed, found=rows["rejected"])
    return pd.crosstab([rows["kind"], rows["printed"]], rows["found"])


def show_greek_shock(title: str, fit) -> None:
    responses = fit.irf(("GR", "spread"), size=1, horizon=max(HORIZONS))
    table = response_table(responses, "spread", HORIZONS)
    show(f"{title}: spreads after a Greek shock of one point, with 68% bands", table)
    last = responses.to_frame().query("variable == 'spread' and horizon == horizon.max()")
    print(f"Mean width of the last band: {(last['upper'] - last['lower']).mean():.2f}")


def replicate(panel: cv.Panel, sampler: str, given: argparse.Namespace) -> None:
    effort = EFFORT[sampler].changed_by(given)
    sampling = {"seed": 1, "cores": given.cores, **effort.sampling()}
    model = cv.S4(errors="gaussian", sampler="published" if sampler == "published" else "exact")
    print(f"\n\n{sampler}; {effort}")
    fits = {}
    for variant in given.variants:
        fits[variant] = replace(model, variant=variant).fit(panel, **sampling)
        if variant == "M1":
            show_restrictions(variant, fits[variant])
        if variant in ("M1", "M8"):
            show_greek_shock(variant, fits[variant])
    if sampler == "published":
        stacked = model.fit(stacked_by_variable(panel), **sampling)
        show_restrictions("M1, stacked by variable", stacked)
    print(f"\n{cv.compare_diagnostics(fits)!r}", flush=True)
    if not given.no_comparison:
        print(f"\n{cv.compare(fits)!r}", flush=True)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--no-comparison", action="store_true", help="skip the slowest step")
    given = parser.parse_args()
    warnings.simplefilter("ignore", cv.Notice)
    panel = cv.read_panel(given.data / "euro_panel.csv").select(units=UNITS, variables=VARIABLES)
    for sampler in given.samplers:
        replicate(panel.transform(spread="diff", bid_ask="diff"), sampler, given)


if __name__ == "__main__":
    main()
