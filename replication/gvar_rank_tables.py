"""Simulate the distributions of the rank tests, and write the table that crossvar ships.

python replication/gvar_rank_tables.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from crossvar.models.gvar import rank_distribution

# Most own trends, most exogenous series, and runs. Small systems vary most, relative to the mean.
TIERS = ((1, 1, 200_000), (3, 3, 40_000), (6, 9, 12_000), (12, 16, 1_500))

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    with threadpool_limits(1):
        table = pd.concat(
            rank_distribution.simulate(range(1, 5), range(1, own + 1), range(others + 1), runs, rng)
            for own, others, runs in TIERS
        )
    path = Path(rank_distribution.__file__).with_name(rank_distribution.TABLE)
    table[~table.index.duplicated()].sort_index().to_csv(path, float_format="%.5g")
