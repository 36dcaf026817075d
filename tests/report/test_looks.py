"""The options that all pictures share, in Python, on the command line and in a study."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import crossvar as cv
from crossvar.drawing.captions import caption
from crossvar.drawing.grids import _cells
from crossvar.drawing.look import OPTIONS, Look
from tests.builders import fit_of, random_panel
from tests.report.awkward import MATH, SOURCE, VARIABLES, fitted
from tests.report.test_every_picture import printed

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")


def chain(panel=None):
    """AT drives BE by 0.3 and FR by -0.1, and each decays by half."""
    coefficients = np.array([[0.5, 0, 0, 0], [0.3, 0.5, 0, 0], [-0.1, 0, 0.5, 0]])
    return fit_of(panel or random_panel(variables=["y"]), coefficients[None], np.eye(3)[None])


def test_countries_are_named_unless_a_code_is_no_country():
    assert Look(units=("EL", "UK", "periphery")).name("EL:y") == "Greece: y"
    assert Look(units=("CA", "DE", "TX")).name("CA") == "CA"
    assert Look(names=True, units=("CA", "TX")).name("CA") == "Canada"
    assert Look(names=False, units=("CA",), labels={"y": "Output"}).name("CA:y") == "CA: Output"
    look = Look(units=("SI", "IT"), labels={"r": "the rate"})
    assert look.sentence("SI links: IT from SI:r.") == "SI links: Italy from the rate in Slovenia."


@pytest.mark.parametrize(
    ("transform", "stated", "factor", "text"),
    [
        (None, "per cent", 1, "percentage points"),
        (None, "percent to bp", 100, "basis points"),
        (None, "fraction to bp", 10_000, "basis points"),
        (None, "log to percent", 100, "per cent"),
        ("log", "EUR bn", 100, "per cent"),
    ],
)
def test_a_response_and_its_shock_are_in_the_unit_of_the_axis(transform, stated, factor, text):
    panel = cv.Panel(random_panel(variables=["y"]).values + 50)
    result = chain(panel.transform(y=transform) if transform else panel).irf("AT:y", size=0.5)
    figure = result.plot(series="BE", axis_units={"y": stated})
    (axes,) = figure.axes
    np.testing.assert_allclose(axes.lines[0].get_ydata()[:3], factor * np.array([0, 0.15, 0.15]))
    assert axes.get_ylabel().replace("\n", " ") == text
    assert f"by {factor / 2:g} {text} on impact" in figure.note


def test_a_forecast_and_its_past_are_converted_alike():
    forecast = fitted("bvar").forecast(2, origin="2020Q1")
    options = {"series": f"{SOURCE}:{VARIABLES[1]}"}
    plain = forecast.plot(**options).axes[0]
    scaled = forecast.plot(**options, axis_units={VARIABLES[1]: "percent to bp"}).axes[0]
    for one, other in zip(plain.lines, scaled.lines, strict=True):
        np.testing.assert_allclose(100 * np.array(one.get_ydata()), other.get_ydata())


def test_two_bands_are_the_quantiles_of_the_draws():
    series = f"{SOURCE}:{VARIABLES[0]}"
    result = fitted("bvar").irf(series, horizon=1)
    figure = result.plot(series=series, bands=(90, 0.5))
    draws = result.draws.sel(series=series, horizon=1)
    for shade, tail in zip(figure.axes[0].collections, (0.05, 0.25), strict=True):
        x, y = shade.get_paths()[0].vertices.T
        np.testing.assert_allclose(np.unique(y[x == 1]), np.quantile(draws, [tail, 1 - tail]))
    assert "50% and 90% bands" in figure.note


def test_units_are_ranked_where_the_others_respond_most():
    twice = {"twice": chain().irf("AT:y", size=2)}
    (axes,) = chain().irf("AT:y", horizon=1).plot(kind="ranked", compare=twice).axes
    assert [one.get_text() for one in axes.get_yticklabels()] == ["Austria", "Belgium", "France"]
    assert axes.get_title() == "y, horizon 1"
    dots = [line.get_xdata() for line in axes.lines[1:]]
    np.testing.assert_allclose(dots, [[0.5, 0.3, -0.1], [1, 0.6, -0.2]])


def test_size_columns_and_own_axes():
    result = chain().irf("AT:y")
    figure = result.plot(figsize=(3.3, 7), ncols=1)
    assert tuple(figure.get_size_inches()) == (3.3, 7)
    assert len({axes.get_position().x0 for axes in figure.axes}) == 1
    mine = Figure()
    left, right = mine.subplots(1, 2)
    (red,) = left.plot([0, 1], color="red")
    assert result.plot(series="BE", ax=left, greyscale=True, title="(a)") is mine
    assert (left.get_title(), red.get_color(), len(right.lines)) == ("(a)", "red", 0)
    assert left.lines[1].get_ydata()[1] == pytest.approx(0.3)


@pytest.mark.parametrize("sizes", [[10, 10, 10], [33, 33, 26, 18], [1, 1, 1], [7, 1], [2] * 6])
def test_grids_fill_their_space(sizes):
    columns, cells = _cells(sizes, 7)
    assert len(set(cells)) == sum(sizes) >= 0.85 * columns * (cells[-1][0] + 1)


@pytest.mark.slow
def test_greyscale_leaves_no_colour_and_labels_stay_text():
    fit, look = fitted("s4"), {"greyscale": True, "labels": {SOURCE: MATH + "!"}}
    for figure in (
        fit.plot("groups", **look),
        fit.plot("network", **look),
        fitted("ssvsp").plot("groups", **look),
        fit.fevd(2, series=SOURCE).plot(**look),
        fit.forecast(2, series=SOURCE).plot(**look),
        fit.spillovers().plot(**look),
    ):
        assert r"$\oops{$ 5% & ~!" in printed(figure)
        (canvas := FigureCanvasAgg(figure)).draw()
        assert np.ptp(np.asarray(canvas.buffer_rgba())[..., :3], axis=2).max() == 0


def test_captions_keep_the_caveat_and_lose_the_flag():
    text = (
        "From 1 of 200 draw(s) (--draws sets how many); 2.5% are explosive and kept; "
        "--drop-explosive leaves them out. 3 draw(s) want a sign (row 2 of signs.csv).\n"
        "Do not rely on the means. Shorten the horizon, or use --drop-explosive."
    )
    assert caption(text) == (
        "From 1 of 200 draws; 2.5% are explosive and kept. 3 draws want a sign. "
        "Do not rely on the means."
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"figsize": 6}, "a width and a height"),
        ({"figsize": (1, 1)}, "no room"),
        ({"ncols": 0}, "at least 1"),
        ({"labels": ["a"]}, "maps names to texts"),
        ({"names": {"AT": "a"}}, "go into labels"),
        ({"axis_units": {"y": "percent to bps"}}, "Did you mean 'percent to bp'"),
        ({"bands": (0.5, 0.7, 0.9)}, "one or two"),
        ({"ax": Figure().subplots()}, r"3 panel\(s\), and ax has 1"),
        ({"kind": "ranked", "horizon": 13}, "end at horizon 12"),
    ],
)
def test_mistakes_name_the_remedy(options, message):
    with pytest.raises(cv.InputError, match=message):
        chain().irf("AT:y").plot(**options)


def test_the_docstrings_name_every_shared_option():
    for method in (cv.Fit.plot, type(chain().irf("AT:y")).plot):
        assert all(f"`{name}`" in method.__doc__ for name in OPTIONS)


@pytest.mark.slow
def test_the_command_line_has_the_same_options(tmp_path, cli, monkeypatch):
    saved = []
    monkeypatch.setattr("crossvar.drawing.painting.save_figure", lambda one, _: saved.append(one))
    runs = [cv.OLS(lags=n).fit(random_panel(), draws=5).save(tmp_path / f"lag{n}") for n in (1, 2)]
    words = ["irf", runs[0], "--shock", "AT:y", "--series", "y", "--compare", runs[1]]
    words += ["--label", "y=Output", "--axis-unit", "y=log to percent", "--figsize", "6,5"]
    assert cli(*words, "--bands", "68,90", "--no-names", "--plot", "a.png").exit_code == 0
    (figure,) = saved
    assert (figure.axes[0].get_title(), figure.axes[0].get_ylabel()) == ("AT: Output", "per cent")
    assert (list(figure.keys), tuple(figure.get_size_inches())) == (["lag1", "lag2"], (6, 5))
    assert "Add --plot" in cli(*words).stderr


@pytest.mark.slow
def test_a_study_has_the_same_options(tmp_path, cli, monkeypatch):
    saved = []

    def save(figure, path):
        saved.append(figure)
        path.parent.mkdir(exist_ok=True)
        path.touch()

    monkeypatch.setattr("crossvar.study.outputs.save_figure", save)
    random_panel().to_frame().to_csv(tmp_path / "panel.csv", index=False)
    study = tmp_path / "study.toml"
    text = (
        'format = 1\n[data]\nfiles = "panel.csv"\n[models.ols]\ndraws = 5\n'
        '[figures]\nlabels = { y = "Output" }\n'
        '[analyses.irf]\nshock = "AT:y"\nplot = { kind = "ranked", series = "y", horizon = 2 }\n'
    )
    for label in ("Output", "GDP"):
        study.write_text(text.replace("Output", label))
        assert cli("run", study, "--cores", 1).exit_code == 0
        assert saved[-1].axes[0].get_title() == f"{label}, horizon 2"
    monkeypatch.undo()
    study.write_text(text.partition("[analyses")[0] + '[report]\nshocks = "AT:y"\nsize = 2\n')
    assert cli("run", study, "--cores", 1).exit_code == 0
    (page,) = tmp_path.rglob("report.html")
    assert "The shock to Output in Austria (+2 on impact)" in page.read_text(encoding="utf-8")
    study.write_text(text.replace("kind", "knd"))
    assert "Did you mean 'kind'" in cli("run", study).stderr
