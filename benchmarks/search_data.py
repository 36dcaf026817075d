"""The panels on which the searches are timed."""

from pathlib import Path

import numpy as np

import crossvar as cv

SHARED_DATA = Path("../shared/data")
ADVANCED = ["AU", "CA", "CH", "DE", "ES", "FR", "GB", "IT", "JP", "NL", "SE", "US"]


def sparse_var(n_units: int, dates: int = 168, seed: int = 0) -> cv.Panel:
    """Three variables a unit; 0.5 on the diagonal, a tenth of the rest from N(0, 0.2²)."""
    rng, size = np.random.default_rng(seed), 3 * n_units
    transition = rng.normal(0, 0.2, (size, size)) * (rng.random((size, size)) < 0.1)
    np.fill_diagonal(transition, 0.5)
    transition *= min(1, 0.9 / np.abs(np.linalg.eigvals(transition)).max())
    return cv.simulate(
        transition,
        0.3 + 0.7 * np.eye(size),
        units=[f"U{unit:02d}" for unit in range(n_units)],
        variables=["x", "y", "z"],
        dates=dates + 1,
        start="1900-01",
        seed=rng,
    )


def euro() -> cv.Panel:
    panel = cv.read_panel(SHARED_DATA / "euro_panel.csv")
    return panel.select(variables=["spread", "ip", "bid_ask"]).transform(
        spread="diff", bid_ask="diff"
    )


def g7() -> cv.Panel:
    panel = cv.read_panel(SHARED_DATA / "g7.csv").select(variables=["ip", "p", "ltir"])
    return panel.transform(ip="diff", p="diff")


def advanced() -> cv.Panel:
    panel = whole_world().select(units=ADVANCED, variables=["y", "Dp", "lr"])
    return panel.transform(y="diff", lr="diff")


def whole_world() -> cv.Panel:
    return cv.read_panel(SHARED_DATA / "world.csv")


def world() -> cv.Panel:
    panel = whole_world().select(variables=["y", "Dp", "r"])
    panel = panel.select(units=[unit for unit in panel.units if (unit, "r") in panel.series])
    return panel.transform(y="diff")


def hybrid(lags: int = 1) -> cv.Hybrid:
    return cv.Hybrid(weights=SHARED_DATA / "world_weights.csv", lags=lags)
