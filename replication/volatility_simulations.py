"""Simulated checks of volatility, sparse blocks and the hybrid model, where the truth is known."""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from search_designs import KOOP_KOROBILIS

import crossvar as cv
from crossvar.batch import run_all
from crossvar.models.search.turbulence import turbulence

SHORT = {"chains": 1, "warmup": 400, "draws": 400, "thin": 2, "cores": 1, "progress": False}
ERRORS = {
    "gaussian": cv.S4(errors="gaussian"),
    "sv": cv.S4(errors="sv"),
    "sv, full blocks": cv.S4(errors="sv", sparse_blocks=False),
}
UNITS = list("ABCDEFGH")
RING = pd.DataFrame(np.roll(np.eye(8), 1, 1) + np.roll(np.eye(8), 2, 1), UNITS, UNITS) / 2
FAR = pd.DataFrame(np.roll(RING, 3, axis=1), UNITS, UNITS)


def simulated(transition, variables, number, dates=160, units=UNITS):
    covariance = 0.7 * np.eye(len(transition)) + 0.3
    return cv.simulate(
        transition, covariance, units=units, variables=variables, dates=dates, seed=number
    )


def lag_error(fit, transition):
    estimate = fit.coefficients().query("lag == 1")["mean"].to_numpy()
    return np.abs(estimate - transition.ravel()).mean()


def gaussian_data(number):
    """How often `auto` stays Gaussian, and what `sv` costs, on Koop and Korobilis's design."""
    row = {}
    for dates in (51, 201):
        panel = KOOP_KOROBILIS.panel(dates, number)
        row[f"T = {dates - 1}: stays Gaussian"] = not turbulence(panel.values.to_numpy()[1:])
        for name, model in ERRORS.items():
            fit = model.fit(panel, seed=number, **SHORT)
            row[f"T = {dates - 1}: error, {name}"] = lag_error(fit, KOOP_KOROBILIS.transition)
    return row


def volatility_paths(number):
    """Log volatilities with persistence 0.95 and steps of 0.2, and correlated Gaussian errors."""
    rng = np.random.default_rng(number)
    h = rng.normal(size=(200, 8)) * 0.2
    h[0] /= np.sqrt(1 - 0.95**2)
    values = rng.multivariate_normal(np.zeros(8), 0.7 * np.eye(8) + 0.3, 200)
    for t in range(1, 200):
        h[t] += 0.95 * h[t - 1]
        values[t] = 0.5 * values[t - 1] + np.exp(h[t]) * values[t]
    columns = pd.MultiIndex.from_product([UNITS[:4], ["y", "p"]])
    panel = cv.Panel(
        pd.DataFrame(values, pd.period_range("1970Q1", periods=200, freq="Q"), columns)
    )
    fit, truth = cv.S4().fit(panel, seed=number, **SHORT), np.exp(h[1:]).ravel()
    tables = {band: fit.volatility(band=band).to_frame() for band in (0.68, 0.9)}
    return {
        f"inside the {band:.0%} band": ((table["lower"] < truth) & (truth < table["upper"])).mean()
        for band, table in tables.items()
    }


def weak_links(number):
    """Coverage of other units' responses, 1 to 4 dates after a shock, by 90% bands."""
    rng, row = np.random.default_rng(number), {}
    others = np.kron(1 - np.eye(5), np.eye(2))
    designs = {"0.1": 0.1 * others, "0 to 0.2": rng.uniform(0, 0.2, others.shape) * others}
    for design, links in designs.items():
        transition = 0.4 * np.eye(10) + links
        panel = simulated(transition, ["y", "p"], number, units=UNITS[:5])
        impact = 0.3 + 0.7 * np.eye(10)[0]
        truth = np.ravel([np.linalg.matrix_power(transition, h)[2:] @ impact for h in range(1, 5)])
        for model in (cv.S4(), cv.Hybrid()):
            fit = model.fit(panel, seed=number, **SHORT)
            table = fit.irf("A:y", size=1, horizon=4, identify="generalized", band=0.9).to_frame()
            table = table.query("horizon > 0 and unit != 'A'")
            inside = (table["lower"] < truth) & (truth < table["upper"])
            row[f"links of {design}: {model.name}"] = inside.mean()
    return row


def channels(number):
    """A true matrix with coefficients of 0.3, a wrong one, and two further links."""
    return {
        f"links of {size}: {name}": value
        for size in (0.3, 0.5)
        for name, value in channels_and_links(size, number).items()
    }


def channels_and_links(size, number):
    transition = np.kron(0.3 * np.eye(8) + 0.3 * RING, np.eye(2))
    transition[0, 12] = transition[9, 7] = size
    model = cv.Hybrid(weights=[RING, FAR])
    fit = model.fit(simulated(transition, ["y", "p"], number), seed=number, **SHORT)
    true, wrong = fit.channels()["probability"].to_numpy().reshape(2, 2).mean(axis=0)
    links = fit.restrictions().query("kind == 'DI' and p_restricted < 0.5")
    found = set(links["unit"] + links["from_unit"])
    return {
        "true matrix": true,
        "wrong matrix": wrong,
        "links found, of 2": len(found & {"AG", "ED"}),
        "false links": len(found - {"AG", "ED"}),
    }


def quietly(study, number):
    with warnings.catch_warnings(action="ignore", category=cv.CrossvarWarning):
        return study(number)


if __name__ == "__main__":
    studies = {one.__name__: one for one in (gaussian_data, volatility_paths, weak_links, channels)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="+", default=list(studies), choices=studies)
    parser.add_argument("--data-sets", type=int, default=40)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    for name in options.studies:
        work = partial(quietly, studies[name])
        table = pd.DataFrame(run_all(work, range(options.data_sets), cores=options.cores))
        print(f"\n{name}\n{table.astype(float).agg(['mean', 'sem']).T.round(4)}", flush=True)
