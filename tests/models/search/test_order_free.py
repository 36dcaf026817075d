"""Static links as zeros of the precision itself, and sparse blocks, against direct integration."""

from itertools import product
from math import comb

import numpy as np
import pytest
from scipy import stats

import crossvar as cv
from tests.builders import panel_of, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
LONG = {"seed": 1, "chains": 2, "warmup": 300, "draws": 1000, "thin": 4, "cores": 1}


def agrees(table, expected):
    """Within five Monte Carlo errors: a false alarm has a probability below 1e-6."""
    return (abs(table["p_restricted"] - expected) < 5 * table["mcse"] + 0.002).all()


@pytest.mark.parametrize("model", [cv.S4, cv.SSVS])
def test_two_series_against_quadrature(model):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(41, 2)) + 0.55 * rng.normal(size=(41, 1))
    prior = {"standardize": False, "si_slab_sd": 0.7, "si_inclusion": 0.4, "own_sd": 1e-6}
    none = [{"kind": "DI", "unit": a, "from_unit": a} for a in "AB" if model is cv.SSVS]
    fit = model(covariance="order-free", di="impose", intercept=False, prior=prior, fixed=none).fit(
        panel_of(values, ["A", "B"], ["y"]), **LONG
    )
    products = values[1:].T @ values[1:] + 0.2 * np.eye(2)
    a, b, c = np.meshgrid(*[np.linspace(0.01, 3, 120)] * 2, np.linspace(-2, 2, 161), sparse=True)
    density = np.maximum(a * b - c**2, 0) ** 20
    density = density * np.exp(-(a * products[0, 0] + b * products[1, 1]) / 2 - c * products[0, 1])
    on = 0.4 * (density * stats.norm.pdf(c, scale=0.7)).sum() * 0.025
    off = 0.6 * density[..., 80].sum()
    assert 0.05 < off / (on + off) < 0.95
    assert agrees(fit.restrictions().query("kind == 'SI'"), off / (on + off))


@pytest.mark.parametrize("errors", ["gaussian", "t", "sv"])
def test_reversing_the_units_changes_no_static_link(errors):
    panel, tables = random_panel(dates=40), []
    for units in (panel.units, panel.units[::-1]):
        fit = cv.S4(covariance="order-free", errors=errors).fit(panel.select(units=units), **LONG)
        table = fit.restrictions().query("kind == 'SI'")
        pairs = table[["unit", "from_unit"]].apply(lambda pair: "".join(sorted(pair)), axis=1)
        tables.append(table.set_index(pairs).sort_index())
    assert agrees(
        tables[0].assign(mcse=np.hypot(*(t["mcse"] for t in tables))), tables[1]["p_restricted"]
    )
    assert "order of the units" not in fit.summary()


def test_an_absent_static_link_is_a_zero_block_of_the_precision():
    rule = {"kind": "SI", "unit": "FR", "from_unit": "AT"}
    fit = cv.S4(covariance="order-free", si="free", fixed=[rule]).fit(
        random_panel(), **LONG | {"draws": 20}
    )
    precision = np.linalg.inv(fit.posterior["covariance"])
    assert abs(precision[..., :2, 4:]).max() < 1e-9 < abs(precision[..., :2, 2:4]).min()


def test_a_sparse_block_against_enumeration():
    rng = np.random.default_rng(3)
    values = rng.normal(size=(41, 4))
    values[1:, 0] += 0.4 * values[:-1, 3]
    # Priors so tight that the errors are independent with variance 1, and own lags absent.
    prior = {"standardize": False, "di_slab_sd": 0.4, "di_inclusion": 0.3, "own_sd": 1e-6}
    prior |= {"within_sd": 1e-6, "precision_shape": 1e8, "precision_rate": 1e8}
    model = cv.S4(si="impose", csh="free", intercept=False, sparse_blocks=True, prior=prior)
    fit = model.fit(panel_of(values, ["A", "B"], ["y", "p"]), **LONG)
    expected = []
    for y, x in ((values[1:, :2], values[:-1, 2:]), (values[1:, 2:], values[:-1, :2])):
        weights = []
        for pattern in product([False, True], repeat=4):
            count, rows = sum(pattern), np.reshape(pattern, (2, 2))
            laws = (
                stats.multivariate_normal(cov=np.eye(40) + 0.16 * x[:, r] @ x[:, r].T) for r in rows
            )
            chance = 0.3 / 4 / comb(4, count) if count else 0.7
            weights.append(
                chance * np.prod([law.pdf(one) for law, one in zip(laws, y.T, strict=True)])
            )
        expected.append(weights[0] / sum(weights))
    assert agrees(fit.restrictions().query("kind == 'DI'"), expected)
