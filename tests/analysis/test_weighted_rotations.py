"""Zero and narrative restrictions against plain rejection sampling of whole rotations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from crossvar import Identification, InputError, Panel
from crossvar.analysis.structural.narrative import chance_of_leading
from tests.analysis.known import cube, drifting, scattered_fit, volatile
from tests.builders import fit_of, random_panel

SIGMA = np.array([[1, 0.15, 0.5], [0.15, 1, -0.2], [0.5, -0.2, 1]])
DRAWS = 800


def table(names, *rows):
    return [dict(zip(names.split(), row.split(), strict=False)) for row in rows]


def signs(*rows, story=(), **options):
    narrative = table("shock date sign unit variable", *story) or None
    restrictions = table("shock unit variable sign horizon", *rows)
    return Identification.signs(restrictions, narrative=narrative, **options)


@pytest.fixture(scope="module")
def fit():
    """White noise, so that the data are the errors."""
    values = random_panel(variables=["y"]).values
    values.loc["2008Q4"] = [2.0, 0.5, -1.0]
    return fit_of(Panel(values), np.zeros((DRAWS, 3, 4)), np.tile(SIGMA, (DRAWS, 1, 1)))


def uniform_impacts(count):
    """Gram-Schmidt on normal vectors gives uniform rotations."""
    a, b, flip = np.random.default_rng(0).normal(size=(3, count, 3))
    a /= np.linalg.norm(a, axis=1, keepdims=True)
    b -= a * (a * b).sum(axis=1, keepdims=True)
    b /= np.linalg.norm(b, axis=1, keepdims=True)
    return np.linalg.cholesky(SIGMA) @ np.stack([a, b, np.cross(a, b) * np.sign(flip[:, :1])], 2)


def gap(result, reference, weights):
    """The largest z-score of the mean absolute impacts. Resampling adds under a fifth to their
    variance. Beyond 5 is a false alarm of 1e-6, and the wrong answers lie beyond 10."""
    draws, reference = np.abs(result.draws[:, 0, 1:].to_numpy()), np.abs(reference[:, 1:])
    theirs = weights.sum() ** 2 / (weights @ weights)
    ours = (result.effective_draws or len(draws)) / 1.2
    error = reference.std(axis=0) * np.sqrt(1 / ours + 1 / theirs)
    return np.abs((draws.mean(axis=0) - np.average(reference, 0, weights)) / error).max()


def test_two_shocks_with_zeros_agree_with_rejection_in_either_order(fit):
    impacts = uniform_impacts(1_000_000)
    near = impacts[(np.abs(impacts[:, 0, 0]) < 0.04) & (np.abs(impacts[:, 1, 1]) < 0.04)][..., 0]
    first, second = ["a AT y 0", "a FR y +"], ["b BE y 0", "b FR y +"]
    gaps = {}
    for rows in (first + second, second + first):
        for weighted in (True, False):
            result = fit.irf("a", identify=signs(*rows, weighted=weighted), horizon=0)
            gaps[rows[0], weighted] = gap(result, near, np.ones(len(near)))
            assert ("effective number" in result.describe()) == weighted
    assert max(gaps[first[0], True], gaps[second[0], True]) < 5, gaps
    assert max(gaps[first[0], False], gaps[second[0], False]) > 5, gaps


def test_a_narrative_agrees_with_rejection_and_simulated_weights(fit):
    impacts = uniform_impacts(60_000)
    shocks = np.linalg.solve(impacts, np.array([2.0, 0.5, -1.0]))
    leads = np.abs(impacts[:, 1] * shocks).argmax(axis=1) == 0
    kept = impacts[(impacts[:, 0, 0] > 0) & (shocks[:, 0] > 0) & leads][:3000]
    random = np.random.default_rng(1).normal(size=(1000, 1, 3))
    chance = (np.abs(kept[:, 1] * random).argmax(axis=2) == 0).mean(axis=0)
    result = fit.irf("a", identify=signs("a AT y +", story=["a 2008Q4 + BE y"]), horizon=0)
    assert gap(result, kept[..., 0], 1 / np.maximum(chance, 1e-3)) < 5
    assert gap(result, kept[..., 0], np.ones(len(kept))) > 5


def test_the_chance_of_leading():
    impacts = np.array([[[1.0, 2.0]]])
    assert chance_of_leading(impacts, np.array([0])) == pytest.approx(
        np.arctan(0.5) * 2 / np.pi, 1e-3
    )
    assert chance_of_leading(np.ones((1, 1, 30)), np.array([4])) == pytest.approx(1 / 30, 1e-2)
    impacts = np.array([[[2, 1, 0.5, 1], [1, 3, 1, 0.2], [1, 0.2, 0.1, 2]]])
    sizes = np.abs(stats.norm.rvs(size=(200_000, 1, 4), random_state=0))
    simulated = ((impacts * sizes).argmax(axis=2) == [0, 1, 0]).all(axis=1).mean()
    assert chance_of_leading(impacts, np.array([0, 1, 0])) == pytest.approx(simulated, abs=0.006)


@pytest.mark.parametrize("kind", [lambda fit: fit, volatile, drifting])
def test_every_draw_has_the_narratives_sign_on_its_date(kind):
    fit = kind(scattered_fit())
    scheme = signs("a AT y +", story=["a 2008Q4 +", "a 2012Q1 -"])
    for date, sign in (("2008Q4", 1), ("2012Q1", -1)):
        structure = fit._structure(scheme, date, None, False, None, None)
        kept, at, sample = structure.select(), fit.dates.get_loc(date), fit._sample
        var = fit._core.var_draws(date)[kept]
        impact = structure.method.impact(var, kept, structure.dates[0], np.arange(1))
        errors = sample.y[at] - var.coefficients @ sample.x[at]
        assert (sign * impact.mT @ np.linalg.solve(var.covariance, errors[..., None]) > 0).all()


def test_one_rotation_serves_all_dates_of_a_moving_volatility():
    fit, scheme = volatile(scattered_fit()), signs("a * y +", "a AT p 0")
    dates = fit.dates[10:16]
    each = [fit.irf("a", identify=scheme, date=date).draws for date in dates]
    average = fit.irf("a", identify=scheme, period=(dates[0], dates[-1]))
    assert_allclose(average.draws, np.mean(each, axis=0), atol=1e-12)
    assert not average.draws[:, 0, 1].any()
    later = fit.irf("a", identify=signs("a AT y + 0:1", "a BE y 0 2"), period="2005:2009").draws
    assert (later[:, :2, 0] > 0).all() and abs(later[:, 2, 2]).max() < 1e-12
    parts = cube(fit.history(identify=scheme), "contribution", len(fit.dates), 6, -1)
    assert_allclose(parts.sum(axis=2), fit._sample.y, atol=1e-10)


@pytest.mark.parametrize(
    ("story", "message"),
    [
        (["a 1990Q1 +"], "row 1 .*1990Q1 is outside the sample"),
        (["a 2008 +"], "Name one date"),
        (["b 2008Q4 +"], "Unknown shock 'b'"),
        (["a 2008Q4 0"], "cannot be restricted to zero"),
        (["a 2008Q4 + AT"], "both a unit and a variable"),
        (["a 2008Q4 + AT r"], "Unknown variable 'r'"),
        (["a 2008Q4 +", "a 2008Q4 -"], "contradict"),
        (["a 2008Q4 -"], "binds is a negative shock 'a' in 2008Q4"),
    ],
)
def test_bad_narratives_are_refused(fit, story, message):
    with pytest.raises(InputError, match=message):
        fit.irf("a", identify=signs("a AT y +", "a BE y 0", "a FR y 0", story=story, tries=50))
