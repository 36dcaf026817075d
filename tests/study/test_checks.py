"""A mistake anywhere in a study is refused before anything is sampled or written."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from crossvar.study.analyses import analyses_of_fits
from crossvar.study.document import parse_document
from crossvar.study.options import parameters_of

MODELS = "[models.s4]\n[models.minnesota]\n"
IRF = MODELS + '[analyses.irf]\nshock = "DE:y"\n'
BACKTEST = MODELS + '[analyses.backtest]\nfirst_origin = "2013Q1"\n'
WEIGHTS = MODELS + '[analyses.weights_test]\nweights = "weights.csv"\n'

MISTAKES = [
    ('transfrom = { y = "diff" }\n' + MODELS, "[data] of .*Did you mean 'transform'"),
    ('variables = ["yy"]\n' + MODELS, "Did you mean 'y'"),
    ('exog = "oil.csv"\n' + MODELS, "no file .*oil.csv, which exog names"),
    ("start = 2001Q1\n" + MODELS, "not valid TOML.*line 4"),
    ("", "nothing to do"),
    (MODELS + "[reports]", "Did you mean 'report'"),
    ("[[models]]\nlags = 1", "needs a table with a name"),
    ("[models.mine]", "needs the key model"),
    (MODELS + "lag = 2", "[models.minnesota] of .*Did you mean 'lags'"),
    (MODELS + 'lags = "2"', 'lags must be a whole number, not "2"'),
    (MODELS + "draws = 0", "draws must be"),
    (MODELS + 'out = "elsewhere"', "Unknown key 'out'"),
    (MODELS + "[models.ssvs]\ndraws = 10_000_000_000", "[models.ssvs] of .*GB of memory"),
    (MODELS + "[models.ols]\nlags = 8", "[models.ols] of .*least squares"),
    (MODELS + '[models.gvar]\nweights = ["equal", "trade.csv"]', "no file .*trade.csv"),
    ('[models.M2]\nvariant = "M3"', "contradicts"),
    ('[models.s4]\nfixed = [{ kind = "DI", unit = "XX" }]', "Unknown unit 'XX'"),
    (MODELS + "[models.S4]", "share their files"),
    (MODELS + '[models."../up"]\nmodel = "ols"', "cannot name a file"),
    (MODELS + '[analyses.nul]\nanalysis = "fevd"', "cannot name a file"),
    (MODELS + "[analyses.spilovers]", "Did you mean 'spillovers'"),
    (MODELS + "[analyses.irf]", "key shock is missing"),
    (MODELS + '[analyses.irf]\nshock = "DE:yy"', "[analyses.irf] of .*Did you mean"),
    (IRF + 'levels = "no"', "levels must be true or false"),
    (IRF + 'models = ["minesota"]', "Did you mean 'minnesota'"),
    (IRF + 'identify = { method = "cholesky", order = ["XX"] }', "'XX'"),
    (IRF + 'identify = { method = "signs", restrictions = "no.csv" }', "no file .*no.csv"),
    (IRF + 'identify = { method = "signs", restrictions = "scenario.csv" }', "No column shock"),
    (MODELS + '[analyses.forecast]\ngiven = "weights.csv"', "No column date"),
    ('units = ["AT", "BE"]\n' + MODELS + '[analyses.forecast]\ngiven = "scenario.csv"', "row 1"),
    (MODELS + "[analyses.indicators]", "needs one of: factor"),
    (MODELS + '[analyses.groups]\nmodels = ["s4", "minnesota"]', "not for minnesota"),
    (MODELS + '[analyses.backtest]\nfirst_origin = "2030Q1"', "first origin, 2030Q1"),
    (BACKTEST + 'benchmark = "ols"', "Unknown benchmark"),
    (WEIGHTS + "bootstrap = 10", "never reject"),
    (WEIGHTS + "lags = 12", "[analyses.weights_test] of"),
    (MODELS + '[report]\nshocks = ["XX"]', "[report] of .*'XX'"),
    (MODELS + '[report]\nexog = "panel.csv"', "no exogenous series"),
    ("[analyses.select_lags]\n[report]", "has no model"),
]


@pytest.mark.parametrize(("tables", "message"), MISTAKES)
def test_a_mistake_is_refused_before_any_work(desk, tables, message):
    with pytest.raises(cv.InputError, match=re.sub(r"([\[\]])", r"\\\1", message)):
        desk.run(tables)
    assert not desk.out.exists()


@pytest.mark.parametrize(("head", "message"), [("", "format = 1"), ("format = 2\n", "Upgrade")])
def test_the_format_must_be_stated_and_known(desk, head, message):
    with pytest.raises(cv.InputError, match=message):
        desk.run(MODELS, head=head + '[data]\nfiles = "panel.csv"\n')


NEEDED = {
    "irf": {"shock": '"DE:y"'},
    "conditional_irf": {"shock": '"DE:y"'},
    "theil": {
        "variable": '"y"',
        "population": "{ AT = 1, BE = 1, DE = 8, FR = 7 }",
        "logs": "true",
    },
    "contagion": {"fragile": '["BE"]'},
    "scenario": {"given": '"scenario.csv"', "kind": '"fix"'},
}


@pytest.mark.parametrize("kind", analyses_of_fits())
def test_every_option_of_an_analysis_is_checked_without_draws(desk, kind):
    """Fails if an analysis starts to look at its draws before one of its options."""
    models = cv.S4, cv.FactorVAR, cv.Hybrid, cv.GVAR
    model = next(one for one in models if hasattr(one._fit_class, kind))
    if kind == "filled":
        desk.panel.to_frame().drop(100).to_csv(desk.folder / "panel.csv", index=False)

    def check(keys):
        lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
        setting = 'sigma2 = "learn"\n' * (kind == "exactness") + 'weights = "equal"\n' * (
            model is cv.GVAR
        )
        return desk.run(f"[models.{model.name}]\n{setting}[analyses.{kind}]\n{lines}", check=True)

    needed = NEEDED.get(kind, {})
    assert check(needed)[-1] == f"analyses.{kind}.{model.name}"
    for key, parameter in parameters_of(getattr(model._fit_class, kind)).items():
        wrong = {"int": "-3", "flo": "nan"}.get(str(parameter.annotation)[:3], '"zzz"')
        with pytest.raises(cv.InputError):
            check(needed | {key: wrong})
    assert not desk.out.exists()


@given(st.text("ab./\\:~ \n\0-_é", max_size=6))
def test_an_accepted_name_is_one_plain_file_name(tmp_path_factory, name):
    key = "".join(f"\\u{ord(letter):04x}" for letter in name)
    text = f'format = 1\n[data]\n[models."{key}"]'
    if name and set(name) <= set("ab-_é") and name[0] != "-":
        assert list(parse_document(text, tmp_path_factory.getbasetemp()).models) == [name]
    else:
        with pytest.raises(cv.InputError, match="cannot name a file"):
            parse_document(text, tmp_path_factory.getbasetemp())


def test_the_command_says_one_thing_and_exits_with_2(desk, cli):
    result = cli("run", desk.folder / "absent.toml")
    assert result.exit_code == 2
    assert "crossvar init" in result.stderr
    assert "not valid TOML" in cli("run", desk.folder / "panel.csv").stderr


def test_a_backtest_of_two_meanings_of_one_region_is_refused_by_the_check(desk):
    models = "".join(
        f'[models.{label}]\nmodel = "gvar"\nweights = "equal"\nregions = {{ R = {members} }}\n'
        for label, members in (("a", ["AT", "BE"]), ("b", ["AT", "DE"]))
    )
    with pytest.raises(cv.InputError, match="a and b give the region R different members"):
        desk.run(models + '[analyses.backtest]\nfirst_origin = "2013Q1"\n', check=True)
