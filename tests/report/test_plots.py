"""Pictures show the right numbers in the right places."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.patches import FancyArrowPatch, Rectangle

import crossvar as cv
from crossvar.analysis.structural.decompositions_plot import _parts
from crossvar.drawing.grids import date_ticks, short_number, years
from crossvar.drawing.painting import save_figure
from tests.builders import fit_of, random_panel
from tests.report.awkward import LONER, RECEIVER, SOURCE, fitted, panel, quietly_fitted

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")


@pytest.fixture(scope="module")
def chain():
    """AT drives BE by 0.3, BE drives FR by next to nothing, and each decays by half."""
    coefficients = np.array([[0.5, 0, 0, 0], [0.3, 0.5, 0, 0], [0, 1e-20, 0.5, 0]])
    return fit_of(random_panel(variables=["y"]), coefficients[None], np.eye(3)[None])


def panels(figure):
    return {axes.get_title(): axes for axes in figure.axes}


def ticks(axis):
    return [label.get_text().replace(r"\$", "$") for label in axis.get_ticklabels()]


def cells(axes):
    values = axes.images[0].get_array().filled(np.nan)
    return pd.DataFrame(values, ticks(axes.yaxis), ticks(axes.xaxis))


def arrows(figure):
    """(from, to), by the labels nearest to each arrow's ends."""
    (axes,) = figure.axes
    places = np.array([text.get_position() for text in axes.texts])
    return {
        tuple(axes.texts[np.hypot(*(places - end).T).argmin()].get_text() for end in one._posA_posB)
        for one in axes.findobj(FancyArrowPatch)
    }


def test_each_panel_has_its_own_response_and_the_compared_one(chain):
    twice = chain.irf("AT:y", size=2, horizon=3)
    figure = chain.irf("AT:y", horizon=3).plot(label="one", compare={"_two": twice})
    one, two = (line.get_ydata() for line in panels(figure)["Belgium: y"].lines[:2])
    np.testing.assert_allclose(one, [0, 0.3, 0.3, 0.225])
    np.testing.assert_allclose(two, 2 * one)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["one", "_two"]


def test_a_negligible_response_is_not_magnified(chain):
    assert panels(chain.irf("AT:y").plot())["France: y"].get_ylim()[1] > 1e-3
    same = chain.irf("AT:y").plot(same_scale=True)
    assert len({axes.get_ylim() for axes in same.axes}) == 1


def test_results_on_other_scales_or_bands_are_not_overlaid():
    fit = cv.OLS().fit(random_panel().transform(y="diff"), draws=2)
    levels = fit.irf("AT:y")
    for other, message in [
        (fit.irf("AT:y", levels=False), "scale 'diff'"),
        (fit.irf("AT:y", band=0.9), "90% bands"),
        (fit.forecast(), "same kind"),
    ]:
        with pytest.raises(cv.InputError, match=message):
            levels.plot(compare={"other": other})


def test_a_fan_opens_at_the_last_observation(chain):
    forecast = chain.forecast(4, draws=50)
    data, median = panels(forecast.plot(past=5, series="BE"))["Belgium: y"].lines
    np.testing.assert_array_equal(data.get_ydata(), chain.panel.values["BE", "y"].tail(5))
    rows = forecast.to_frame().query("unit == 'BE'")
    np.testing.assert_array_equal(median.get_ydata(), [data.get_ydata()[-1], *rows["median"]])
    np.testing.assert_allclose(median.get_xdata(), 2019.75 + np.arange(5) / 4, atol=0.01)


def test_the_shortest_horizons_are_drawn(chain):
    for result, options in [
        (chain.irf("AT:y", horizon=0), {}),
        (chain.forecast(1, draws=9), {"past": 0}),
        (chain.fevd(1), {}),
        (chain.history(date="2010Q1"), {}),
    ]:
        figure = result.plot(series="AT", **options)
        figure.draw_without_rendering()
        assert np.ptp(figure.axes[0].get_xlim()) > 0


def test_flows_run_from_columns_to_rows_and_along_arrows(chain):
    spillovers = chain.spillovers(horizon=1, standardize=False)
    matrix = cells(spillovers.plot(kind="matrix", names=False).axes[0])
    assert (matrix.at["BE", "AT"], matrix.at["AT", "BE"]) == pytest.approx((0.3, 0))
    assert arrows(spillovers.plot(kind="network", arrows=1)) == {("Austria", "Belgium")}
    bars = spillovers.plot(names=False)
    net = dict(zip(ticks(bars.axes[0].yaxis), panels(bars)["Net"].containers[0], strict=True))
    assert (net["AT"].get_width(), net["BE"].get_width()) == pytest.approx((0.3, -0.3))


def test_a_search_shows_the_true_link_and_group():
    # False alarms: below 1e-8. Absent links have probabilities near 0.02, with errors of 0.01.
    fit = fitted("s4")
    links = cells(panels(fit.plot("links"))["Dynamic links"])
    assert links.at[RECEIVER, SOURCE] > 0.95
    assert links.at[SOURCE, RECEIVER] < 0.5
    assert arrows(fit.plot("network", threshold=0.9)) == {(SOURCE, RECEIVER)}
    axes = fit.plot("groups").axes[0]
    (frame,) = (patch for patch in axes.patches if isinstance(patch, Rectangle))
    assert (frame.get_xy(), frame.get_width()) == ((-0.5, -0.5), 2)
    assert ticks(axes.yaxis) == [SOURCE, RECEIVER, LONER]


def test_an_elementwise_search_shows_the_true_coefficients():
    links = cells(panels(fitted("ssvsp").plot("links"))["Dynamic links"]).to_numpy()
    assert np.argwhere(links > 0.99).tolist() == [[2, 0], [3, 1]]


def test_fixed_links_are_marked_and_lags_have_their_own_maps():
    rule = {"kind": "DI", "unit": SOURCE, "from_unit": LONER, "restricted": True}
    fit = quietly_fitted(cv.S4(lags=2, per_lag=True, si="free", fixed=[rule]), panel())
    maps = panels(fit.plot("links"))
    assert [title for title in maps if title] == [f"Dynamic links at lag {n}" for n in (1, 2)]
    assert maps["Dynamic links at lag 2"].lines[0].get_xydata().round().tolist() == [[2, 0]]


def test_a_trace_is_that_of_the_worst_coefficient():
    fit = fitted("s4")
    table = fit.diagnostics().to_frame().query("parameter == 'coefficients'")
    series, regressor = table.loc[table["ess"].idxmin(), "element"].split(" on ")
    (axes,) = fit.plot("traces", parameter="coefficients", count=1).axes
    expected = fit.posterior["coefficients"].sel(series=series, regressor=regressor)
    np.testing.assert_array_equal([line.get_ydata() for line in axes.lines], expected)


def test_pooled_sources_lose_nothing():
    fit = cv.OLS().fit(random_panel(units=list("ABCDE")), draws=2)
    table = fit.fevd(2).to_frame()
    parts, colours = _parts(table, None, "horizon", "share")
    assert len(set(colours.values())) == len(colours) < table["source"].nunique()
    for (unit, variable), part in parts.items():
        np.testing.assert_allclose(part.sum(axis=1), 1)
        own = table.query(f"unit == source.str[0] == '{unit}' and variable == '{variable}'")
        np.testing.assert_allclose(part.iloc[:, 0], own.groupby("horizon")["share"].sum())


@given(st.sampled_from(["1990", "1990Q3", "1990-11", "1990-11-05"]), st.integers(1, 400))
def test_date_ticks_are_few_and_true(start, count):
    dates = pd.period_range(pd.Period(start), periods=count)
    at, labels = date_ticks(dates, 4)
    assert 1 <= len(at) <= 4
    np.testing.assert_allclose(at, [years([pd.Period(label)])[0] for label in labels])


@given(st.integers(-9999, 9999), st.integers(-30, 30))
def test_a_tick_reads_as_its_value(digits, power):
    value = digits * 10.0**power
    assert float(short_number(value).replace("−", "-")) == pytest.approx(value, rel=1e-9, abs=0)


def test_mistakes_name_the_remedy(chain):
    for mistake, message in [
        (lambda: chain.plot("netwrok"), "Did you mean 'network'"),
        (lambda: chain.plot("links"), "no plot of links. Choose from: network"),
        (lambda: chain.irf("AT:y").plot(serie="AT"), "Did you mean 'series'"),
        (lambda: chain.irf("AT:y").plot(series="DE"), "Unknown series, unit or variable 'DE'"),
        (lambda: chain.forecast().plot(kind="difference"), "Only a scenario"),
        (lambda: fitted("s4").plot("network", threshold=50), "between 0 and 1"),
    ]:
        with pytest.raises(cv.InputError, match=message):
            mistake()


def test_saving_follows_the_ending(chain, tmp_path):
    figure = chain.irf("AT:y").plot(series="AT", title="")
    assert not figure.texts
    for ending, start in {"PNG": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        save_figure(figure, path := tmp_path / "new" / f"a.{ending}")
        assert path.read_bytes().startswith(start)
    assert b"/Type3" not in (tmp_path / "new" / "a.pdf").read_bytes()
    with pytest.raises(cv.InputError, match=r"End the name in \.png"):
        save_figure(figure, tmp_path / "a.docx")
    assert len(list(tmp_path.rglob("*.*"))) == 3
