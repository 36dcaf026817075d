"""How many links the searches find where there are none, and how many of those planted.

python replication/false_links.py placebo    # 8 placebos of each of four panels
python replication/false_links.py planted    # three links in each of 24 placebos
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from panels import PANELS, read

import crossvar as cv
from crossvar.batch import run_all
from crossvar.evaluation.placebo_data import flipped_errors, own_vars, regenerated
from crossvar.models.search.detection import detectable_size

MODELS = {
    "s4": cv.S4(),
    "s4, full blocks": cv.S4(sparse_blocks=False),
    "s4, gaussian": cv.S4(errors="gaussian"),
    "s4, t": cv.S4(errors="t"),
    "ssvsp": cv.SSVSP(),
    "hybrid": cv.Hybrid(),
}
LENGTHS = {
    "short": {"chains": 2, "warmup": 400, "draws": 250, "thin": 4},
    "long": {"chains": 2, "warmup": 1000, "draws": 500, "thin": 8},
    "default": {},
}
PLANTED, STRENGTH = 3, 0.3
COUNTS = ["found", "false", "found above 0.9", "false above 0.9"]


def data_set(name, kind, number, planted):
    """A placebo of the panel, and the (receiver, source) series of the links put into it."""
    sample = cv.OLS()._checked_sample(read(name), None)
    rng = np.random.default_rng([list(PANELS).index(name), kind == "SI", number])
    coefficients, links = own_vars(sample), {}
    errors, units = flipped_errors(sample, coefficients, kind, rng), sample.panel.units
    while len(links) < planted:
        pair, variable = (
            tuple(rng.choice(units, 2, replace=False)),
            rng.choice(sample.panel.variables),
        )
        links[pair] = [sample.series.index((unit, variable)) for unit in pair]
    for receiver, source in links.values():
        coefficients[receiver, source] = (
            STRENGTH * errors[:, receiver].std() / sample.y[:, source].std()
        )
    series = [
        (*sample.series[receiver], *sample.series[source]) for receiver, source in links.values()
    ]
    return regenerated(sample, coefficients, errors).panel, series


def count(sampling, planted, task):
    model, name, kind, number = task
    with warnings.catch_warnings(action="ignore", category=cv.CrossvarWarning):
        panel, links = data_set(name, kind, number, planted)
        fit = MODELS[model].fit(panel, seed=number, cores=1, progress=False, **sampling)
    table = fit.restrictions().query("kind == @kind")
    if model != "ssvsp":
        links = [(unit, "", source, "") for unit, _, source, _ in links]
    ends = table[["unit", "variable", "from_unit", "from_variable"]]
    true = np.array([link in links for link in ends.itertuples(index=False, name=None)])
    likely, sure = (table["p_restricted"].to_numpy() < limit for limit in (0.5, 0.1))
    counts = [(above & side).sum() for above in (likely, sure) for side in (true, ~true)]
    row = dict(zip(COUNTS, counts, strict=True))
    return {
        "model": model,
        "panel": name,
        "kind": kind,
        **row,
        "detectable": detectable_size(fit._core),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["placebo", "planted"])
    parser.add_argument("--models", nargs="+", default=["s4"], choices=MODELS)
    parser.add_argument("--data-sets", type=int, default=8)
    parser.add_argument("--length", choices=LENGTHS, default="short", help="of the chains")
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    planted = options.study == "planted"
    tasks = [
        (model, name, kind, number)
        for model in options.models
        for name in PANELS
        if not (planted and name == "mixed")
        for kind in (["DI"] if planted else ["DI", "SI"])
        for number in range(options.data_sets)
    ]
    work = partial(count, LENGTHS[options.length], PLANTED * planted)
    table = pd.DataFrame(run_all(work, tasks, cores=options.cores))
    summary = table.groupby(["model", "panel", "kind"], sort=False).agg(
        dict.fromkeys(COUNTS, "sum") | {"detectable": "median"}
    )
    print(f"Links above 0.5, summed over {options.data_sets} data sets:\n{summary.round(2)}")
    print(table.groupby("model", sort=False)[COUNTS].sum())


if __name__ == "__main__":
    main()
