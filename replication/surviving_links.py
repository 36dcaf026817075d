"""Which links of the euro and G7 applications survive volatility, and what a placebo says."""

import argparse
import warnings
from pathlib import Path

import koop_korobilis_euro as euro
import schnuecker_g7 as g7
from search_common import show

import crossvar as cv


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--placebos", type=int, default=4)
    parser.add_argument("--cores", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", cv.Notice)
    spreads = cv.read_panel(given.data / "euro_panel.csv")
    spreads = spreads.select(units=euro.UNITS, variables=euro.VARIABLES)
    for model, panel in (
        (cv.S4, spreads.transform(spread="diff", bid_ask="diff")),
        (cv.SSVSP, g7.growth_in_per_cent(given.data)),
    ):
        for errors in ("gaussian", "sv"):
            title = f"{model.__name__}, {errors}"
            fit = model(errors=errors).fit(panel, seed=1, thin=6, cores=given.cores)
            print(f"\n\n{title}\n{fit.placebo(given.placebos, cores=given.cores)!r}")
            if model is cv.S4:
                euro.show_restrictions(title, fit)
            else:
                g7.show_probabilities(fit)
                links = fit.restrictions().query("kind == 'DI' and p_restricted < 0.5")
                show(f"{title}: dynamic links", links.set_index("kind"))


if __name__ == "__main__":
    main()
