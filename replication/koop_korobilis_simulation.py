"""Section 4 of Koop and Korobilis: S4 on three units with two variables, at T = 50 and 100.

Each cell is a mean over the data sets with its standard error; a probability is that of the
restriction. The independent units have the same own coefficients, and no link of either kind.
"""

from dataclasses import replace

from search_common import Effort, show
from search_designs import INDEPENDENT, KOOP_KOROBILIS, score, simulation_options

import crossvar as cv

EFFORT = {"published": Effort(8000, data_sets=10), "default": Effort(800, data_sets=200)}
DEFAULT = cv.S4(errors="gaussian", intercept=False)
PUBLISHED = replace(DEFAULT, sampler="published", prior="koop-korobilis-simulation")
MANUAL = replace(PUBLISHED, indicators="likelihood")
CASES = {
    "published": {
        "T = 50": (PUBLISHED, KOOP_KOROBILIS, 50),
        "T = 100": (PUBLISHED, KOOP_KOROBILIS, 100),
        "T = 50, no CSH search": (replace(PUBLISHED, csh="free"), KOOP_KOROBILIS, 50),
        "T = 50, code manual": (MANUAL, KOOP_KOROBILIS, 50),
    },
    "default": {
        "T = 50": (DEFAULT, KOOP_KOROBILIS, 50),
        "T = 100": (DEFAULT, KOOP_KOROBILIS, 100),
        "T = 50, intercepts": (replace(DEFAULT, intercept=True), KOOP_KOROBILIS, 50),
        "T = 50, independent units": (DEFAULT, INDEPENDENT, 50),
    },
}


def main() -> None:
    given = simulation_options(__doc__)
    for sampler in given.samplers:
        effort = EFFORT[sampler].changed_by(given)
        scores = {label: score(*case, given, effort) for label, case in CASES[sampler].items()}
        columns = {label: one.accuracy() | one.by_truth() for label, one in scores.items()}
        show(f"{sampler}; {effort}", columns)


if __name__ == "__main__":
    main()
