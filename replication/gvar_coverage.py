"""How often a Global VAR's 90% bands hold the true response, with a fitted world model as truth.

python replication/gvar_coverage.py [--rank auto] [--no-bias-correction] [--data ../shared/data]
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.evaluation.placebo_data import regenerated

HORIZONS = (0, 8, 20)
NAMED = [("DE", "eq"), ("US", "r"), ("US", "y")]
FOREIGN = {"*": ["y", "Dp", "eq", "r", "lr"], "US": ["y", "Dp", "ep"]}


def own_responses(lags, covariance, impact, shocked):
    """(horizon, kind, shock): to a generalised and to a local shock of one standard deviation."""
    size, shocks = len(covariance), np.arange(2 * len(shocked))
    errors = np.vstack([np.eye(size)[shocked], impact[shocked]])
    first = covariance @ errors.T
    state = np.zeros((lags.shape[1], len(shocks)))
    state[:size] = first / np.sqrt(np.einsum("sm,ms->s", errors, first))
    found = []
    for _ in range(max(HORIZONS) + 1):
        found.append(state[np.tile(shocked, 2), shocks].reshape(2, -1))
        state = np.vstack([lags @ state, state[:-size]])
    return np.array(found)[list(HORIZONS)]


def responses_of(posterior, shocked):
    var = posterior.var_draws()
    impacts = np.linalg.inv(posterior.local_errors(np.arange(len(var)), None)[0])
    draws = zip(var.lag_coefficients, var.covariance, impacts, strict=True)
    return np.array([own_responses(*draw, shocked) for draw in draws])


def simulated(fit, rng):
    """Gaussian errors, from the observed initial values and with the observed oil price."""
    sample, var = fit._sample, fit._core.point().var_draws()
    errors = rng.standard_normal(sample.y.shape) @ np.linalg.cholesky(var.covariance[0]).T
    return regenerated(sample, var.coefficients[0], errors).panel


def main(data: Path, samples: int, draws: int, **settings) -> None:
    panel = cv.read_panel(data / "world.csv")
    oil = cv.read_panel(data / "world_commodities.csv").select(variables=["poil"])
    weights = cv.Weights.from_matrix(data / "world_weights.csv")
    model = cv.GVAR(
        weights=weights,
        lags=2,
        foreign_lags=1,
        exog_lags=1,
        trend=True,
        foreign=FOREIGN,
        **settings,
    )
    world = model.fit(panel, exog=oil, seed=0, draws=1)
    shocked = [panel.series.index(one) for one in NAMED] + list(range(0, len(panel.series), 5))
    truth, covered, around = responses_of(world._core.point(), shocked)[0], [], []
    for number in range(samples):
        sample = simulated(world, np.random.default_rng([1, number]))
        fit = model.fit(sample, exog=oil, seed=number, draws=draws, cores=1, progress=False)._core
        found, estimate = responses_of(fit, shocked), responses_of(fit.point(), shocked)[0]
        lowest, lower, upper, highest = np.quantile(found, [0.05, 0.16, 0.84, 0.95], axis=0)
        covered.append((lowest <= truth) & (truth <= highest))
        around.append((lower <= estimate) & (estimate <= upper))
    coverage = 100 * np.mean(covered, axis=0)
    print(f"{samples} samples of {draws} draws; coverage in % at horizons {HORIZONS}")
    for kind, name in enumerate(("generalised", "local")):
        rows = {":".join(one): coverage[:, kind, at] for at, one in enumerate(NAMED)}
        others = coverage[:, kind, len(NAMED) :]
        rows[f"mean of {others.shape[1]} series"] = others.mean(axis=1)
        rows["lowest of those"] = others.min(axis=1)
        rows["share of those at 80 or more"] = 100 * (others >= 80).mean(axis=1)
        for label, cells in rows.items():
            print(f"| {name} | {label} | {' | '.join(f'{cell:.0f}' for cell in cells)} |")
    print(f"The 68% band holds the point estimate in {np.mean(around):.1%} of the cases.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--samples", type=int, default=60)
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--rank")
    parser.add_argument("--no-bias-correction", dest="bias_correction", action="store_false")
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    with threadpool_limits(1):
        main(**vars(parser.parse_args()))
