import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from crossvar import CrossvarWarning, Identification, InputError
from tests.analysis.known import ols_pair, scattered_fit
from tests.builders import fit_of, random_panel


def signs(*rows, **options):
    """Rows such as "demand AT y + 0:2"."""
    names = ("shock", "unit", "variable", "sign", "horizon")
    table = [dict(zip(names, row.split(), strict=False)) for row in rows]
    return Identification.signs(table, **options)


def independent_series(own_lags):
    coefficients = np.zeros((len(own_lags), 2, 3))
    coefficients[:, 0, 0] = own_lags
    covariance = np.tile(np.eye(2), (len(own_lags), 1, 1))
    return fit_of(random_panel(["AT", "BE"], ["y"]), coefficients, covariance)


def test_every_draw_meets_signs_and_zeros_with_orthonormal_shocks():
    fit = scattered_fit(random_panel().transform(p="diff"))
    scheme = signs(
        "demand * y +", "demand AT p + 0:2", "supply AT y +", "supply AT p -", "supply FR p 0 2"
    )
    demand, supply = (fit.irf(name, identify=scheme).draws for name in ("demand", "supply"))
    assert (demand[:, 0, ::2] > 0).all() and (demand[:, :3, 1] > 0).all()
    assert (supply[:, 0, 0] > 0).all() and (supply[:, 0, 1] < 0).all()
    assert_allclose(supply[:, 2, 5], 0, atol=1e-12)
    impact = np.stack([demand[:, 0], supply[:, 0]], axis=2)
    gram = impact.mT @ np.linalg.solve(fit._core.var_draws().covariance, impact)
    assert_allclose(gram, np.broadcast_to(np.eye(2), gram.shape), atol=1e-10)


def test_recursive_zeros_give_the_cholesky_shocks():
    fit = scattered_fit(random_panel(variables=["y"]))
    scheme = signs("a AT y +", "b AT y 0", "b BE y +", "c AT y 0", "c BE y 0", "c FR y +")
    for name, series in zip("abc", fit.panel.series, strict=True):
        assert_allclose(fit.irf(name, identify=scheme).draws, fit.irf(series).draws, atol=1e-10)


def test_rotations_are_uniform_over_those_allowed():
    fit = independent_series(np.zeros(3000))
    impact = fit.irf("up", identify=signs("up * y +"), horizon=0).draws[:, 0].to_numpy()
    angles = np.arctan2(impact[:, 1], impact[:, 0])
    # False alarms: 1e-6, the test's level.
    assert stats.kstest(angles, stats.uniform(0, np.pi / 2).cdf)[1] > 1e-6


def test_a_draw_keeps_its_rotation_whichever_others_are_used():
    fit, scheme = scattered_fit(), signs("up * y +")
    every = fit.irf("up", identify=scheme, size=2).draws
    assert_allclose(fit.irf("up", identify=scheme, size=2, draws=10).draws, every[::4])
    assert (every[:, 0, 0] == 2).all()
    assert not np.allclose(fit.irf("up", identify=scheme, size=2, seed=9).draws, every)


def test_the_restriction_that_binds_is_named():
    scheme = signs("up AT y +", "up BE y +", "up AT y - 1", tries=200)
    binding = r"a negative response of AT:y to 'up' at horizon 1 \(row 3"
    with pytest.raises(InputError, match=f"binds is {binding}"):
        independent_series([0.5] * 3).irf("up", identify=scheme)
    result = independent_series([0.5, -0.5, -0.5, -0.5]).irf("up", identify=scheme)
    assert len(result.draws) == 3
    assert "25.0% have no rotation" in result.describe()
    with pytest.raises(InputError, match=f"Too few draws.*{binding}"):
        independent_series([0.5, 0.5, 0.5, -0.5]).irf("up", identify=scheme)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["up AT y up"], "row 1.*Unknown sign 'up'"),
        (["up AT y + 3:1"], "Cannot read the horizon"),
        (["up AT y"], "No column sign"),
        (["up AT y 0"], "zero restrictions only"),
        (["up AT y +", "up ATT y +"], "row 2.*Did you mean 'AT'"),
        (["up * y +", "up BE y -"], "contradict.*row 1.*row 2"),
        (["up AT y +", "up * p 0 0:1"], "room for 5.*binds is a zero response of FR:p"),
        (["upp AT y +"], "Unknown shock 'up'"),
        (["up AT y + 1"], "A size needs"),
    ],
)
def test_bad_restrictions_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        ols_pair()[0].irf("up", identify=signs(*rows), size=1)


def test_a_size_that_reverses_the_restrictions_is_queried(recwarn):
    fit, tight = scattered_fit(), signs("tight AT y -", "tight AT p +")
    assert (fit.irf("tight", identify=tight, size=-0.25).draws[:, 0, 1] > 0).all()
    assert not recwarn
    with pytest.warns(CrossvarWarning, match="reverses every sign of 'tight'.*size -0.25"):
        assert (fit.irf("tight", identify=tight, size=0.25).draws[:, 0, 1] < 0).all()
