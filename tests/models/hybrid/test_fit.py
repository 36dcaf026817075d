"""The hybrid model's VAR, its special cases and its results."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from tests.builders import panel_of, random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
SHORT = {"seed": 1, "chains": 2, "warmup": 150, "draws": 100, "thin": 2, "cores": 1}
UNITS = list("ABCDEFGH")
RING = pd.DataFrame(np.roll(np.eye(8), 1, axis=1) + np.roll(np.eye(8), 2, axis=1), UNITS, UNITS) / 2
FAR = pd.DataFrame(np.roll(RING, 3, axis=1), UNITS, UNITS)


def ring_world(dates=300):
    transition = 0.3 * np.eye(8) + 0.35 * RING.to_numpy()
    transition[0, 6], transition[4, 3] = 0.4, -0.4
    return cv.simulate(transition, np.eye(8), units=UNITS, variables=["y"], dates=dates, seed=0)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hybrid")
    for name, matrix in {"ring": RING, "far": FAR}.items():
        matrix.to_csv(folder / f"{name}.csv", index_label="unit")
    model = cv.Hybrid(weights=[folder / "far.csv", folder / "ring.csv"])
    model.fit(ring_world(), out=folder / "run", **SHORT)
    return folder / "run"


def test_it_picks_the_true_weights_and_finds_the_links_beyond_them(run):
    """The links have t-statistics near 8 and the channel near 12, so chance hardly matters."""
    channels = pd.read_csv(run / "channels.csv").set_index("weights")["probability"]
    assert channels["ring"] > 0.95 and channels["far"] < 0.5
    links = pd.read_csv(run / "restrictions.csv").query("kind == 'DI' and p_restricted < 0.05")
    assert set(links["unit"] + links["from_unit"]) == {"AG", "ED"}
    foreign = pd.read_csv(run / "foreign.csv")
    assert list(foreign) == ["unit", "variable", "from_variable", "lag", "weights", "mean", "sd"]
    assert foreign.query("weights == 'ring'")["mean"].mean() == pytest.approx(0.35, abs=0.1)


@pytest.mark.slow
def test_its_results_reach_the_command_line_and_the_report(run, cli, tmp_path):
    fit = cv.load(run)
    assert "carries each variable, y: far 0." in fit.summary()
    assert fit.typical().query("term == 'own'")["mean"].item() == pytest.approx(0.3, abs=0.1)
    np.testing.assert_allclose(fit.exposure().to_frame()["median"], 0.35, atol=0.2)
    for show in ("typical", "departures", "exposure", "foreign", "channels"):
        assert cli("restrictions", run, "--show", show, "--plot", tmp_path / "a.png").exit_code == 0
    page = fit.report(tmp_path, horizon=2).read_text(encoding="utf-8")
    assert "The rest of the world" in page and "The typical unit" in page


@given(st.integers(1, 3), st.booleans(), st.sampled_from([[], ["y"], ["y", "p"]]), st.booleans())
def test_the_var_has_the_errors_of_the_standardised_regression(lags, intercept, walks, dominant):
    values = random_panel().values.drop(columns=[("BE", "p")]) * [1, 30, 2, 0.1, 5] + 7
    model = cv.Hybrid(
        lags=lags,
        intercept=intercept,
        trend=True,
        random_walk=walks,
        dominant="FR" if dominant else None,
    )
    sample = model._checked_sample(cv.Panel(values), random_exog())
    scaling = model._search(sample).scaling
    x, y = scaling.standardised(sample)
    standardised = np.random.default_rng(lags).normal(size=(1, y.shape[1], x.shape[1]))
    expected = (y - x @ standardised[0].T) * scaling.y_scale
    errors = sample.y - sample.x @ scaling.coefficients(standardised)[0].T
    np.testing.assert_allclose(errors, expected, atol=1e-8 * abs(expected).max())


def test_the_bayesian_gvar_links_units_through_the_weights_alone():
    fit = cv.Hybrid(variant="gvar", weights=RING, lags=2).fit(ring_world(80), **SHORT)
    table = fit.coefficients().query("lag > 0 and unit != from_unit")
    stars = fit.foreign().set_index(["unit", "lag"])["mean"]
    expected = [stars[r.unit, r.lag] * RING.at[r.unit, r.from_unit] for r in table.itertuples()]
    np.testing.assert_allclose(table["mean"], expected, atol=1e-12)
    own = fit.coefficients().query("lag > 0 and unit == from_unit")["mean"]
    np.testing.assert_allclose(fit.departures().query("term == 'own'")["mean"], own)


def test_the_hierarchical_panel_var_has_no_foreign_terms():
    fit = cv.Hybrid(variant="panel").fit(random_panel(), **SHORT)
    assert not fit.coefficients().query("lag > 0 and unit != from_unit")["sd"].any()
    assert fit.foreign().empty and fit.channels().empty and "exposure" not in fit._plots()
    assert "typical unit" in fit.summary()


def test_partial_pooling_in_s4_lies_between_none_and_all():
    spreads = []
    for csh in ("impose", "pool", "free"):
        table = cv.S4(csh=csh, di="impose").fit(ring_world(40), **SHORT).coefficients()
        spreads.append(table.query("lag == 1 and unit == from_unit")["mean"].std())
    assert spreads[0] < 1e-9 < spreads[1] < 0.7 * spreads[2]


def test_dominant_and_global_series_enter_every_equation_and_are_not_searched():
    values = pd.concat(
        [random_panel().values, random_exog(["oil"], 80, start="2000Q1").values], axis=1
    )
    fit = cv.Hybrid(dominant="FR", di="impose").fit(cv.Panel(values), **SHORT)
    assert set(fit.restrictions().query("kind == 'DI'")["from_unit"]) == {"AT", "BE"}
    assert (fit.coefficients().query("from_unit in ['FR', 'global']")["sd"] > 0).all()
    assert fit._core.dominant == ["global", "FR"]


def test_levels_are_centred_on_a_random_walk():
    changes = random_panel(UNITS[:4], dates=150).values
    levels = changes.assign().cumsum() + 100
    levels.loc[:, (slice(None), "p")] = changes.loc[:, (slice(None), "p")]
    fit = cv.Hybrid(lags=2).fit(cv.Panel(levels), **SHORT)
    assert "Centred on a random walk: y." in fit.summary()
    own = fit.typical().query("term == 'own' and variable == 'y' and from_variable == 'y'")["mean"]
    # The changes are an AR(1) near 0.4, which in levels is 1.4 and -0.4.
    np.testing.assert_allclose(own, [1.4, -0.4], atol=0.2)
    assert own.sum() == pytest.approx(1, abs=0.06)


def test_time_varying_weights_give_each_date_its_own_var():
    panel = ring_world(60)
    weights = cv.Weights.from_matrix({panel.dates[0]: RING, panel.dates[30]: FAR})
    fit = cv.Hybrid(weights=weights, lags=2, variant="gvar").fit(panel, **SHORT)
    core, stars = fit._core, fit.foreign().set_index(["unit", "lag"])["mean"]
    early = core.var_draws(fit.dates[5]).coefficients.mean(axis=0)
    assert early[0, 1] == pytest.approx(stars["A", 1] / 2) and abs(early[0, 4]) < 1e-12
    for t in (5, 28, 29, 30, -1):
        var = core.var_draws(fit.dates[t])
        errors = core.sample.y[t] - var.coefficients @ core.sample.x[t]
        np.testing.assert_allclose(fit.residuals().iloc[t], errors.mean(axis=0), atol=1e-9)
        np.testing.assert_allclose(
            core.errors_of(core.var_draws().coefficients[3], 3)[:, t], errors[3], atol=1e-9
        )


def test_pooling_a_short_panel_warns_with_the_size_of_the_bias():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(42, 40))
    for t in range(1, 42):
        values[t] += 0.5 * values[t - 1]
    panel = panel_of(values[-12:], [f"U{n}" for n in range(40)], ["y"])
    with pytest.warns(
        cv.CrossvarWarning, match=r"understates persistence.*too low by about 0\.1[2-5]"
    ):
        cv.S4(variant="M7").fit(panel, **SHORT)
    assert not any(
        "understates" in str(one) for one in cv.S4(variant="M6").fit(panel, **SHORT)._concerns()
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": "gross"}, "estimated from the data"),
        ({"weights": RING}, "AT"),
        ({"weights": {"q": "equal"}}, "Unknown variable 'q'"),
        ({"dominant": "US"}, "Unknown dominant unit"),
        ({"random_walk": ["q"]}, "Unknown variable 'q' in random_walk"),
        ({"csh": "search"}, "pools its units"),
        ({"prior": "schnuecker"}, "standardised data"),
        ({"links_by": "unit"}, "Unknown links_by"),
    ],
)
def test_bad_settings_are_refused_before_sampling(settings, message):
    with pytest.raises(cv.InputError, match=message):
        cv.Hybrid(**settings)._checked_sample(random_panel(), None)


def test_the_command_line_gives_it_the_gvars_weights_and_no_more(cli, tmp_path):
    random_panel().to_frame().to_csv(tmp_path / "panel.csv", index=False)
    words = "fit", tmp_path / "panel.csv", "--model", "hybrid", "--out", tmp_path / "run"
    assert "--estimator is an option of gvar" in cli(*words, "--estimator", "sur").stderr
    own = "--weights y=equal --links-by element --random-walk none --dominant FR --errors t"
    assert cli(*words, *own.split(), "--draws", 10, "--warmup", 10, "--thin", 1).exit_code == 0
    fit = cv.load(tmp_path / "run")
    assert set(fit.foreign()["from_variable"]) == {"y"} and fit.errors == "t"
    assert fit.restrictions()["variable"].ne("").all()


@pytest.mark.parametrize(
    ("lags", "memory", "warned"), [(1, 0.8, True), (2, 0.8, False), (1, 0, False)]
)
def test_links_between_levels_whose_changes_last_are_called_spurious(lags, memory, warned):
    """The link's prior makes it all but certain, so the warning rests on the changes alone."""
    shocks = np.random.default_rng(0).normal(size=(400, 3))
    levels = np.zeros((400, 3))
    for t in range(2, 400):
        levels[t] = levels[t - 1] + memory * (levels[t - 1] - levels[t - 2]) + shocks[t]
    model = cv.Hybrid(
        lags=lags,
        random_walk="y",
        errors="gaussian",
        fixed=[{"kind": "DI", "unit": "A", "from_unit": "B", "prior": 1e-9}],
    )
    fit = model.fit(panel_of(levels, ["A", "B", "C"], ["y"]), **SHORT)
    assert fit.restrictions().query("unit == 'A' and from_unit == 'B'")["p_restricted"].min() < 0.5
    said = [str(concern) for concern in fit._concerns() if "spurious" in str(concern)]
    assert bool(said) == warned and all("--lags 2" in text for text in said)
