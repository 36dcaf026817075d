"""Who comes first in a recursive order, and the local shocks of a Global VAR."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from crossvar import GVAR, OLS, Identification, InputError
from tests.analysis.known import cube, ols_pair, scattered_fit
from tests.builders import random_panel

UNITS = ["AT", "BE", "FR", "US"]


@pytest.fixture(scope="module")
def world():
    model = GVAR(weights="equal", dominant=["US"], estimator="ols")
    return model.fit(random_panel(UNITS, dates=120), draws=20, seed=1, cores=1)


def impact(result):
    return result.estimate[0].to_numpy()


def test_a_global_series_comes_first_by_default():
    fit, oracle = ols_pair(random_panel(["AT", "BE", "global"], ["oil"]))
    result = fit.irf("global:oil")
    assert_allclose(result.draws[0, 0], oracle.sigma_u[2] / np.sqrt(oracle.sigma_u[2, 2]))
    assert "Cholesky, global first" in result.describe()
    assert "at zero" not in result.describe()
    last = fit.irf("global:oil", identify=Identification.cholesky(["AT", "BE"]))
    assert_allclose(last.draws[0], oracle.irf(12).orth_irfs[:, :, 2], atol=1e-12)


def test_a_dominant_unit_comes_first_by_default(world):
    named = world.irf("US:p", identify=Identification.cholesky("US"))
    assert world.irf("US:p").draws.equals(named.draws)
    assert "Cholesky, US first" in world.irf("US:p").describe()


def test_the_heading_says_whom_the_order_holds_at_zero():
    fit = scattered_fit(random_panel(UNITS))
    said = "7 of the 8 series at zero on impact: AT, BE, FR, US:y. If they can react at once, use "
    assert said + "--order US." in fit.irf("US:p").describe()
    assert "at zero" not in fit.irf("US:p", identify=Identification.cholesky("US")).describe()
    given = [{"date": "2020Q1", "unit": "US", "variable": "p", "value": 1}]
    assert said in fit.forecast(1, given=given, through="US:p").describe()


def test_local_shocks_follow_the_formula_of_the_literature(world):
    (solve,), (local,) = world._core.point().local_errors(np.arange(1), None)
    result = world.irf("BE:y", identify="local")
    assert_allclose(impact(result), solve @ local[:, 2] / np.sqrt(local[2, 2]))
    assert "a unit's own model" in result.describe()
    solved = world.irf("BE:y", identify="generalized")
    assert "solved VAR's error" in solved.describe()
    assert not np.allclose(impact(solved), impact(result), atol=0.01)

    solve, local = world._core.local_errors(np.arange(20), None)
    variances = np.einsum("dii->di", solve @ local @ solve.mT)
    shares = (solve @ local) ** 2 / np.einsum("dii->di", local)[:, None] / variances[..., None]
    found = world.fevd(1, identify="local", normalize=False)
    assert_allclose(cube(found, "share", 8, 8), shares.mean(axis=0))


@pytest.mark.parametrize("order", [["US:p", "US:y"], "p", ["US:p", "y"]])
def test_a_local_order_is_recursive_within_one_unit(world, order):
    (solve,), (local,) = world._core.point().local_errors(np.arange(1), None)
    ordered = Identification.local(order)
    # The second shock is what the first leaves unexplained of its error.
    rest = local[:, 6] - local[:, 7] * local[6, 7] / local[7, 7]
    found = impact(world.irf("US:y", identify=ordered))
    assert_allclose(found, solve @ rest / np.sqrt(rest[6]), atol=1e-12)
    for unchanged in ("US:p", "AT:y"):
        plain = world.irf(unchanged, identify="local")
        assert_allclose(impact(world.irf(unchanged, identify=ordered)), impact(plain))
    assert "recursive within US (p, y)" in world.fevd(identify=ordered).describe()
    parts = cube(world.history(identify=ordered), "contribution", len(world.dates), 8, -1)
    assert_allclose(parts.sum(axis=2), world._sample.y, atol=1e-9)


def test_local_shocks_are_refused_where_they_mean_nothing(world):
    with pytest.raises(InputError, match="no local models"):
        scattered_fit().irf("AT:y", identify="local")
    with pytest.raises(InputError, match=r"within one unit only.*US, AT"):
        world.irf("AT:y", identify=Identification.local(["US", "AT:y"]))


def test_a_point_estimate_stands_beside_the_bands():
    fit, (_, oracle) = OLS().fit(random_panel(), draws=3), ols_pair()
    result = fit.irf("BE:y")
    assert_allclose(cube(result, "estimate", 13, 6), oracle.irf(12).orth_irfs[:, :, 2], atol=1e-12)
    assert "estimate" in result.plot(series="AT:y").keys
    up = Identification.signs([{"shock": "up", "unit": "*", "variable": "y", "sign": "+"}])
    assert (impact(fit.irf("up", identify=up))[::2] > 0).all()
    assert "estimate" not in scattered_fit().irf("BE:y").to_frame()
