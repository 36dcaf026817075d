"""The limiting distributions of the trace and maximum-eigenvalue statistics.

With n stochastic trends in a unit's own series and m weakly exogenous ones, the statistics are the
trace and the largest root of ∫dW F' (∫F F')⁻¹ ∫F dW', where W has n dimensions and F holds W, m
more Brownian motions and the case's deterministic terms (Pesaran, Shin and Smith 2000).
Each distribution is kept as its mean, standard deviation and skewness, and read as the shifted
gamma distribution with those. replication/gvar_rank_tables.py writes the table.
"""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array

TABLE = "rank_distribution.csv"
KEYS = ["case", "trends", "exogenous"]
STATISTICS = ("trace", "max_eigenvalue")
_COLUMNS = [f"{name}_{moment}" for name in STATISTICS for moment in ("mean", "sd", "skewness")]
_BATCH = 250
_RUNS_BEYOND_THE_TABLE = 2000
_STEPS_PER_DIMENSION, _FEWEST_STEPS = 20, 200


@cache
def distribution(statistic: str, case: int, trends: int, exogenous: int) -> Any:
    """A frozen scipy distribution. What the table lacks is simulated now, with a fixed seed."""
    key, table = (case, trends, exogenous), _table()
    if key not in table.index:
        table = _beyond_the_table(*key)
    mean, sd, skewness = table.loc[key].filter(like=statistic)
    return stats.pearson3(skewness, mean, sd)


@cache
def _table() -> pd.DataFrame:
    with files(__package__).joinpath(TABLE).open() as text:
        return pd.read_csv(text, index_col=KEYS)


@cache
def _beyond_the_table(case: int, trends: int, exogenous: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    return simulate([case], [trends], [exogenous], _RUNS_BEYOND_THE_TABLE, rng)


def simulate(
    cases: Sequence[int],
    trends: Sequence[int],
    exogenous: Sequence[int],
    runs: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The moments for every combination, indexed by `KEYS`.

    A walk of S steps errs by a multiple of 1/S, so each is also taken in half as many steps, and
    the mean and the standard deviation are extrapolated to infinitely many.
    """
    own, size = max(trends), max(trends) + max(exogenous)
    half = max(_FEWEST_STEPS, _STEPS_PER_DIMENSION * size)
    batches = []
    for _ in range(-(-runs // _BATCH)):
        fine = rng.standard_normal((_BATCH, 2 * half, size))
        coarse = (fine[:, ::2] + fine[:, 1::2]) / np.sqrt(2)
        batches.append(
            [
                [
                    values
                    for case, count in product(cases, exogenous)
                    for values in _statistics(*products, case, trends, count, own)
                ]
                for products in (_products(fine, own), _products(coarse, own))
            ]
        )
    fine, coarse = np.concatenate(batches, axis=-1)
    moments = [
        2 * fine.mean(axis=-1) - coarse.mean(axis=-1),
        2 * fine.std(axis=-1) - coarse.std(axis=-1),
        stats.skew(fine, axis=-1),
    ]
    index = pd.MultiIndex.from_product(
        [cases, exogenous, trends], names=["case", "exogenous", "trends"]
    )
    table = pd.DataFrame(np.stack(moments, axis=-1).reshape(len(index), -1), index, _COLUMNS)
    return table.reorder_levels(KEYS).sort_index()


def _products(steps: Array, own: int) -> tuple[Array, Array]:
    """Z'Z and Z'ε, where Z holds a constant, a trend and the lagged walks."""
    runs, length, _ = steps.shape
    terms = np.broadcast_to(np.vander(np.linspace(-1, 1, length), 2, True), (runs, length, 2))
    walks = (steps.cumsum(axis=1) - steps) / np.sqrt(length)
    turned = np.concatenate([terms, walks], axis=2).swapaxes(1, 2)
    return turned @ turned.swapaxes(1, 2), turned @ steps[..., :own]


def _statistics(
    moments: Array, cross: Array, case: int, trends: Sequence[int], exogenous: int, own: int
) -> list[Array]:
    """(2, runs) for each number of trends. The own walks come last, so one factor serves all."""
    # Without exogenous series, case 3 is Johansen's: a drift takes the place of one walk.
    drifts = case == 3 and not exogenous
    terms = {1: [], 2: [0], 3: [0, 1] if drifts else [0], 4: [0, 1]}[case]
    columns = np.r_[terms, 2 + own + np.arange(exogenous), 2 + np.arange(own)].astype(int)
    root = np.linalg.cholesky(moments[:, columns[:, None], columns])
    scores = np.linalg.solve(root, cross[:, columns])
    found = []
    for count in trends:
        block = scores[:, int(case > 2) : len(terms) + exogenous + count - drifts, :count]
        roots = np.linalg.eigvalsh(block.swapaxes(1, 2) @ block)
        found.append(np.array([roots.sum(axis=1), roots[:, -1]]))
    return found
