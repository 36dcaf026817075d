"""Tables 3 to 5 and section 4.1 of Candelon and Luisi: euro-area bond spreads, 2000 to 2009.

python replication/gvar_euro.py [--data ../shared/data]
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd
from scipy import stats

import crossvar as cv

# Basic, FIFA and Favero
PRINTED_FIT = {
    "BE": (0.06, 0.08, 0.08),
    "ES": (0.15, 0.12, 0.12),
    "FI": (0.15, 0.18, 0.19),
    "FR": (0.13, 0.17, 0.14),
    "GR": (0.16, 0.19, 0.31),
    "IE": (0.28, 0.29, 0.36),
    "IT": (0.23, 0.25, 0.20),
    "NL": (0.25, 0.29, 0.27),
    "AT": (0.19, 0.21, 0.37),
    "PT": (0.16, 0.23, 0.30),
}
# The statistic, and the asymptotic and bootstrap critical values at 5%
PRINTED_TESTS = {
    "FIFA": (334.40, 101.88, 257.03),
    "Gross": (290.52, 101.88, 246.63),
    "t-statistics": (83.42, 90.53, 175.25),
    "FIFA, split by sign": (281.04, 90.53, 206.04),
    "Favero": (303.02, 90.53, 197.97),
    "Favero, averaged": (303.27, 90.53, None),  # their footnote 18
    "Favero, split by sign": (127.35, 67.51, 138.87),
}
FRAGILE = ["GR", "IE", "IT", "PT", "ES"]
# Sums over Tables 20 and 21 of the supplement
PRINTED_SHARES = {
    "GR": (34, 32),
    "IE": (49, 20),
    "IT": (10, 35),
    "PT": (52, 2),
    "ES": (32, 5),
    "AT": (37, 31),
    "BE": (42, 34),
    "FI": (28, 15),
    "FR": (41, 25),
    "NL": (31, 36),
}
FISCAL = ["debt_gdp", "balance_gdp"]
TERMS = {"contemporaneous": False, "exog_lags": 1, "unit_exog_lags": 0}


def with_fiscal_gaps(risk: cv.Panel, fiscal: cv.Panel, units: list[str]) -> cv.Panel:
    """Each country's debt and balance less Germany's, the year's figure in all its months."""
    annual = fiscal.values
    gaps = annual[units].sub(annual["DE"], axis=1, level="variable")
    months = risk.select(start=1999, end=2009).values
    return cv.Panel(months.join(gaps.loc[months.index.asfreq("Y")].set_axis(months.index)))


def main(data: Path) -> None:
    panel = cv.read_panel(data / "euro_panel.csv").select(
        variables=["spread"], start=2000, end=2009
    )
    risk = cv.read_panel(data / "moodys.csv").select(variables=["baa_aaa"])
    fiscal = cv.read_panel(data / "euro_fiscal.csv").select(variables=FISCAL, start=1999, end=2009)
    both = with_fiscal_gaps(risk, fiscal, panel.units)
    fifa = cv.Weights.from_matrix(data / "euro_weights_fifa.csv")
    favero = [cv.Weights.from_distance(fiscal, variable=v, units=panel.units) for v in FISCAL]

    def adjusted(weights, exog, **more) -> pd.Series:
        model = cv.GVAR(weights=weights, estimator="sur", form="error-correction", **TERMS, **more)
        table = model.fit(panel, exog=exog, seed=1, draws=1).equations()
        return table.set_index("unit")["adjusted_r_squared"]

    print("Adjusted R² by iterated SUR (printed): basic, FIFA, Favero")
    fits = [adjusted("equal", risk, foreign_lags=0), adjusted(fifa, risk), adjusted(favero, both)]
    for unit, printed in PRINTED_FIT.items():
        cells = (f"{fit[unit]:.2f} ({p:.2f})" for fit, p in zip(fits, printed, strict=True))
        print(f"| {unit} | {' | '.join(cells)} |")

    print("Contagion and flight to quality in % (from the printed matrices)")
    signed = cv.GVAR(weights="t-statistics", **TERMS).fit(panel, exog=risk, seed=1, draws=1)
    shares = signed.contagion(FRAGILE).to_frame().set_index("unit")
    for unit, printed in PRINTED_SHARES.items():
        ours = 100 * shares.loc[unit, ["contagion", "flight_to_quality"]]
        cells = (f"{share:.0f} ({p})" for share, p in zip(ours, printed, strict=True))
        print(f"| {unit} | {' | '.join(cells)} |")

    plain = {
        "FIFA": fifa,
        "Gross": "gross",
        "t-statistics": "t-statistics",
        "FIFA, split by sign": fifa.split_by_sign(),
    }
    fiscal_candidates = {
        "Favero": favero,
        "Favero, averaged": [weights.average() for weights in favero],
        "Favero, split by sign": [weights.split_by_sign() for weights in favero],
    }
    print("Statistic, degrees of freedom, χ² and bootstrap critical values, p, verdict (printed)")
    for candidates, exog in ((plain, risk), (fiscal_candidates, both)):
        test = cv.weights_test(panel, candidates, exog=exog, seed=1, cores=1, **TERMS)
        for row in test.to_frame().itertuples():
            statistic, asymptotic, bootstrap = PRINTED_TESTS[row.weights]
            verdict = "not rejected" if bootstrap and statistic < bootstrap else "rejected"
            print(
                f"| {row.weights} | {row.statistic:.2f} ({statistic:.2f}) | {row.df} | "
                f"{stats.chi2.isf(0.05, row.df):.2f} ({asymptotic:.2f}) | "
                f"{row.critical_bootstrap:.0f} ({bootstrap or 'not printed'}) | "
                f"{row.p_bootstrap:.3f} | {row.verdict} ({verdict}) |"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    warnings.simplefilter("ignore", cv.Notice)
    main(parser.parse_args().data)
