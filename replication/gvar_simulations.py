"""Size and power of the test of weights, beside Tables 1 and 2 of Candelon and Luisi.

python replication/gvar_simulations.py [size] [power] [bootstrap] [estimated] [varying] [corrected]
"""

import argparse
import copy
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
from gvar_designs import DESIGNS, Design
from scipy import stats
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.models.gvar.candidate import Candidate
from crossvar.models.gvar.estimation import Estimator
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.ratio import Ratio
from crossvar.models.gvar.settings import SUR
from crossvar.models.gvar.solved import MAMMEN, Process

LEVEL = 0.05
LENGTHS = (100, 150, 200, 500, 1000)
REPLICATIONS, CORRECTED_REPLICATIONS = 199, 99
PRINTED_RUNS = 10_000
PRINTED_SIZE = {
    1: (6.89, 6.40, 6.02, 5.35, 5.19),
    2: (19.38, 12.53, 10.36, 6.75, 5.89),
    3: (45.00, 27.92, 18.92, 9.54, 6.91),
    4: (47.18, 32.63, 25.98, 12.36, 5.85),
}
PRINTED_POWER = {
    (1, "half"): (34.45, 52.96, 68.68, 99.18, 100.00),
    (1, "all"): (52.13, 73.54, 88.08, 99.98, 100.00),
    (2, "half"): (8.66, 11.45, 14.18, 39.94, 82.43),
    (2, "all"): (11.78, 18.12, 24.23, 69.99, 98.47),
    (3, "half"): (6.59, 7.45, 9.50, 20.54, 48.00),
    (3, "all"): (14.27, 21.86, 33.56, 88.10, 99.97),
    (4, "half"): (6.86, 8.15, 9.49, 20.15, 46.62),
    (4, "all"): (9.90, 13.74, 18.55, 55.33, 94.28),
}


def ratio_for(design: Design, n_dates: int, weights=None, intercept: bool = False) -> Ratio:
    """The paper's models have no intercept, and its T counts the initial value."""
    model = cv.GVAR(
        weights=weights or design.labelled_weights(),
        contemporaneous=design.current is not None,
        intercept=intercept,
    )
    panel = design.panel(n_dates, np.random.default_rng(0))
    return Ratio(Layout(model, model._sample_of(panel, None)))


def two_step_statistic(ratio: Ratio, history: np.ndarray) -> float:
    """The statistic at two-step SUR, which ignores the Jacobian, from reduced-form residuals."""
    layout = ratio.layout
    estimate = Estimator(layout, SUR).estimate(history)
    impact = np.eye(layout.size) - (
        estimate.coefficients[:, layout.star_columns(0)] @ layout.maps[0]
    )
    errors = (
        np.linalg.solve(impact, estimate.residuals.T) / estimate.pool.scale[: layout.size, None]
    )
    log_det = np.linalg.slogdet(errors @ errors.T / layout.n_dates)[1]
    return layout.n_dates * (log_det + 2 * ratio.unrestricted(estimate.pool)[0])


@cache
def statistics(number: int, n_dates: int, wrong: str, runs: int, two_step: bool) -> np.ndarray:
    """Of the design's own W, on data in which "none", "half" or "all" of its rows are wrong."""
    design = DESIGNS[number]
    rows = {"none": 0, "half": len(design.units) // 2, "all": len(design.units)}[wrong]
    truth, ratio = design.with_wrong_rows(rows), ratio_for(design, n_dates)
    rng = np.random.default_rng([number, n_dates, rows])
    histories = (truth.history(n_dates, rng) for _ in range(runs))
    if two_step:
        return np.array([two_step_statistic(ratio, history) for history in histories])
    return np.array([ratio(history, observed=True)["statistic"] for history in histories])


def layout_on(ratio: Ratio, panel: cv.Panel) -> Layout:
    layout = copy.copy(ratio.layout)
    layout.sample = replace(layout.sample, panel=panel)
    return layout


def rejects(exceeds, replications: int) -> bool:
    """The bootstrap's verdict, which is settled once enough replications exceed the statistic."""
    exceeding = 0
    for _ in range(replications):
        exceeding += exceeds()
        if (1 + exceeding) / (1 + replications) > LEVEL:
            return False
    return True


def plain_rejects(ratio: Ratio, panel: cv.Panel, rng: np.random.Generator, kind: str) -> bool:
    """The paper's bootstrap."""
    layout = layout_on(ratio, panel)
    process = Process.of(layout, ratio.estimator.estimate(layout.sample.history, observed=True))
    observed = ratio(layout.sample.history, observed=True)["statistic"]
    return rejects(lambda: ratio(process.draw(rng, kind))["statistic"] >= observed, REPLICATIONS)


def corrected_rejects(ratio: Ratio, panel: cv.Panel, rng: np.random.Generator, kind: None) -> bool:
    """The default for contemporaneous stars and for estimated weights."""
    layout = layout_on(ratio, panel)
    candidate = Candidate.fitted("", layout, kind, True).under_the_null(int(rng.integers(2**31)))
    ratio = candidate.ratio
    observed = ratio(layout.sample.history, observed=True)["statistic"]

    def exceeds() -> bool:
        history = candidate.process.draw(rng, candidate.multipliers)
        searches = (False, True) if layout.simultaneous else (False,)
        return all(ratio(history, observed=long)["statistic"] >= observed for long in searches)

    return rejects(exceeds, CORRECTED_REPLICATIONS)


def bootstrap_size(
    number: int, runs: int, weights=None, intercept=False, kind=MAMMEN, switching=False
) -> str:
    """Of the paper's bootstrap with the multipliers `kind`; with None, of the corrected one."""
    design = replace(DESIGNS[number], switching=switching)
    rng = np.random.default_rng([number, intercept])
    ratio = ratio_for(design, LENGTHS[0], weights, intercept)
    panels = (design.panel(LENGTHS[0], rng) for _ in range(runs))
    verdict = corrected_rejects if kind is None else plain_rejects
    share = np.mean([verdict(ratio, panel, rng, kind) for panel in panels])
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / runs):.1f}"


def variants(scale: float):
    """Label, design, runs and whether by two-step SUR. Full ML costs the most by far."""
    runs = int(4000 * scale)
    yield from ((f"DGP {number}", number, runs, False) for number in (1, 2, 3))
    yield "DGP 4, two-step SUR", 4, runs // 2, True
    yield "DGP 4, full ML", 4, runs // 4, False


def size_table(scale: float) -> None:
    print("Size in %: χ² (printed; gap in standard errors of the difference) and Bartlett")
    for label, number, runs, two_step in variants(scale):
        cells = []
        for n_dates, printed in zip(LENGTHS, PRINTED_SIZE[number], strict=True):
            ratio = ratio_for(DESIGNS[number], n_dates)
            freedom = int(ratio.restrictions(ratio.layout.uses).sum())
            critical = stats.chi2.isf(LEVEL, freedom)
            found = statistics(number, n_dates, "none", runs, two_step)
            size = 100 * np.mean(found > critical)
            corrected = 100 * np.mean(found * ratio.bartlett_factor(freedom) > critical)
            error = np.sqrt(printed * (100 - printed) * (1 / runs + 1 / PRINTED_RUNS))
            cells.append(
                f"{size:.1f} ({printed:.1f}; {(size - printed) / error:+.1f}) {corrected:.1f}"
            )
        show(f"{label}, {runs:,} runs", cells)


def power_table(scale: float) -> None:
    print("Size-adjusted power in % (printed)")
    for label, number, runs, two_step in variants(scale):
        for wrong in ("half", "all"):
            cells = []
            for n_dates, printed in zip(LENGTHS, PRINTED_POWER[number, wrong], strict=True):
                critical = np.quantile(
                    statistics(number, n_dates, "none", runs, two_step), 1 - LEVEL
                )
                found = statistics(number, n_dates, wrong, runs // 2, two_step)
                cells.append(f"{100 * np.mean(found > critical):.1f} ({printed:.1f})")
            show(f"{label}, {wrong} wrong, {runs // 2:,} runs", cells)


def bootstrap_table(scale: float) -> None:
    print("Size of the bootstrap in % at T = 100: the paper's procedure, then on half as many")
    print("runs with an intercept, and with Rademacher multipliers")
    for number, design in DESIGNS.items():
        runs = int((2000 if design.current is None else 1000) * scale)
        cells = [
            bootstrap_size(number, runs),
            bootstrap_size(number, runs // 2, intercept=True),
            bootstrap_size(number, runs // 2, kind="rademacher"),
        ]
        show(f"DGP {number}, {runs:,} runs", cells)


def estimated_table(scale: float, kind=MAMMEN) -> None:
    runs = int(500 * scale)
    print(f"Size for estimated weights, {runs:,} runs: Gross, t-statistics, the true W split")
    for number in (1, 2, 3):
        split = [weights.split_by_sign() for weights in DESIGNS[number].labelled_weights()]
        rules = ("gross", "t-statistics", split)
        # Gross's one matrix cannot express the two channels of DGP 3, so that would be no size.
        cells = [
            "" if (number, rule) == (3, "gross") else bootstrap_size(number, runs, rule, kind=kind)
            for rule in rules
        ]
        show(f"DGP {number}", cells)


def corrected_table(scale: float) -> None:
    print("With the size correction")
    runs = int(800 * scale)
    show(f"DGP 4, {runs:,} runs", [bootstrap_size(4, runs, kind=None)])
    estimated_table(0.8 * scale, None)


def varying_table(scale: float) -> None:
    runs = int(500 * scale)
    print(f"Size for weights that change every year, {runs:,} runs")
    for number in (1, 2, 3):
        show(f"DGP {number}", [bootstrap_size(number, runs, switching=True)])


def show(label: str, cells: list[str]) -> None:
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


TABLES = {
    "size": size_table,
    "power": power_table,
    "bootstrap": bootstrap_table,
    "estimated": estimated_table,
    "varying": varying_table,
    "corrected": corrected_table,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)} [default: all]")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of runs")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    with threadpool_limits(1):
        for name in arguments.tables or TABLES:
            TABLES[name](arguments.scale)
