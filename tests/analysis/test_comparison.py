from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from crossvar import BVAR, GVAR, OLS, CrossvarWarning, FactorVAR, InputError, Minnesota, compare
from crossvar.errors import ConvergenceWarning
from crossvar.models.baselines.bvar import ConjugateFit
from tests.builders import fit_of, panel_of, random_panel
from tests.chance import three_seeds

QUICK = {"seed": 0, "chains": 2, "draws": 20}


def row_of(fit):
    return compare(fit).to_frame().iloc[0]


@pytest.mark.parametrize("tails", [None, 6.0])
def test_dic_and_waic_match_their_definitions(tails):
    panel = random_panel(["AT"], dates=30)
    draws = BVAR().fit(panel, **QUICK)._core.var_draws()
    fit = fit_of(
        panel, draws.coefficients, draws.covariance, degrees_of_freedom=tails and np.full(40, tails)
    )
    y, x = fit._sample.y, fit._sample.x

    def densities(coefficients, covariance):
        errors = y - x @ coefficients.T
        if tails is None:
            return stats.multivariate_normal(cov=covariance).pdf(errors)
        return stats.multivariate_t(shape=covariance * (tails - 2) / tails, df=tails).pdf(errors)

    each = np.array(list(map(densities, draws.coefficients, draws.covariance)))
    at_mean = np.log(densities(draws.coefficients.mean(0), draws.covariance.mean(0))).sum()
    p_dic, p_waic = 2 * (at_mean - np.log(each).sum(1).mean()), np.log(each).var(0, ddof=1).sum()
    expected = [
        -2 * at_mean + 2 * p_dic,
        p_dic,
        -2 * np.log(each.mean(0)).sum() + 2 * p_waic,
        p_waic,
    ]
    assert list(row_of(fit)[["dic", "p_dic", "waic", "p_waic"]]) == pytest.approx(expected)


def test_waic_is_close_to_exact_leave_one_out_and_counts_the_parameters():
    # False alarms: below 1e-8. Over seeds the standard errors are 0.08 and 0.04.
    fit = BVAR().fit(random_panel(["AT"], dates=400), seed=0, draws=1000)
    y, x, total = fit._sample.y, fit._sample.x, 0.0
    for date in range(len(y)):
        rest_x, rest_y = np.delete(x, date, 0), np.delete(y, date, 0)
        estimate = np.linalg.lstsq(rest_x, rest_y)[0]
        errors, df = rest_y - rest_x @ estimate, len(rest_y) + 1
        inflation = 1 + x[date] @ np.linalg.solve(rest_x.T @ rest_x, x[date])
        predictive = stats.multivariate_t(
            x[date] @ estimate, errors.T @ errors * inflation / df, df
        )
        total += predictive.logpdf(y[date])
    row = row_of(fit)
    assert row["waic"] == pytest.approx(-2 * total, abs=1)
    assert row["waic_reliable"]
    assert row["p_dic"] == pytest.approx(6 + 3, abs=0.5)


@three_seeds
def test_the_error_of_dic_is_its_spread_over_seeds(seed=0):
    # One seed fails in 100, as 30% is 2.7 standard errors of a spread of 40 values.
    panel = random_panel(["AT"], dates=30)
    table = compare(
        [BVAR().fit(panel, seed=40 * seed + s, chains=1, draws=100) for s in range(40)]
    ).to_frame()
    assert table["dic"].std() == pytest.approx(table["dic_error"].mean(), rel=0.3)


def test_what_cannot_be_trusted_is_said_and_not_printed_as_a_plain_number():
    panel = random_panel(dates=30)
    result = compare(OLS().fit(panel), BVAR().fit(panel, **QUICK))
    ols, bvar = (row for _, row in result.to_frame().iterrows())
    assert ols[["log_ml", "log_ml_error", "dic", "waic"]].isna().all()
    assert "least squares has no prior" in ols["note"]
    assert not bvar["waic_reliable"]
    for text in (repr(result), result._repr_html_()):
        assert "see note" in text
        assert f"{bvar['log_ml']:.1f}" in text
        assert f"{bvar['waic']:.1f}?" in text
        assert "WAIC is unreliable" in text
        assert "nan" not in text.lower()


def test_a_lead_within_numerical_error_is_no_verdict():
    class Noisy(ConjugateFit):
        def _log_marginal_likelihood(self):
            return self._info["value"], 1.0, "simulated"

    fit = BVAR().fit(random_panel(), **QUICK)
    noisy = {
        str(v): Noisy(fit.model, fit._sample, fit.posterior, 0, {}, {"value": v})
        for v in (0, 9, 11)
    }
    assert "11 has the highest marginal likelihood, within numerical error of 9." in repr(
        compare(noisy)
    )
    del noisy["9"]
    assert "by 11.0." in compare(noisy).describe()


def test_fits_of_different_data_are_refused_but_order_is_free():
    panel = random_panel()
    values = panel.values.to_numpy().copy()
    values[10, 2] += 1e-3
    others = {
        "only one of them has FR:p": panel.select(units=["AT", "BE"]),
        "BE:y in 2002Q3": panel_of(values, panel.units, panel.variables),
        "AT:y in 2000Q3": panel.transform(y="diff"),
        "share no date": random_panel(start="1950-01"),
    }
    fit = BVAR().fit(panel, **QUICK)
    for message, other in others.items():
        with pytest.raises(InputError, match=message):
            compare(fit, BVAR().fit(other, **QUICK))
    table = compare(fit, BVAR().fit(panel.select(units=["FR", "AT", "BE"]), **QUICK)).to_frame()
    assert list(table["model"]) == ["bvar (1)", "bvar (2)"]
    assert table["log_ml"][0] == pytest.approx(table["log_ml"][1])


def test_lag_orders_are_compared_on_common_dates():
    panel, models = random_panel(), {"one": Minnesota(), "three": Minnesota(lags=3)}
    fits = {label: model.fit(panel, **QUICK) for label, model in models.items()}
    with pytest.raises(InputError, match=r"Refit one with --start 2000Q3 --end 2019Q4\."):
        compare(fits)
    fits["one"] = Minnesota().fit(panel.select(start="2000Q3"), **QUICK)
    at_once = compare(panel, models=models, cores=1, **QUICK)
    assert at_once.to_frame().equals(compare(fits).to_frame())
    assert at_once.dates.equals(panel.dates[3:])


@pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")
def test_training_dates_and_foreign_lags_count_toward_the_common_dates():
    panel = random_panel()
    models = [BVAR(), GVAR(weights="equal", foreign_lags=2), FactorVAR(training=30)]
    table = compare(panel, models=models, cores=1, warmup=50, **QUICK).to_frame()
    fits = [
        model.fit(panel.select(start=panel.dates[start]), warmup=50, cores=1, **QUICK)
        for model, start in zip(models, (30, 29, 0), strict=True)
    ]
    assert table.equals(compare(fits).to_frame())
    assert list(table["p_dic"] > 0) == [True, False, True]
    assert "not from a posterior" in table["note"][1]


class StuckFit(ConjugateFit):
    def _concerns(self):
        return [ConvergenceWarning("Stuck.")]


@dataclass(frozen=True, kw_only=True)
class Troubled(BVAR):
    _fit_class = StuckFit
    trouble: str

    def _estimate(self, sample, job):
        if self.trouble == "crash":
            raise ArithmeticError("no luck")
        return replace(super()._estimate(sample, job), finished=self.trouble != "interrupt")


def test_one_models_trouble_is_named_and_spares_the_others():
    models = {"good": BVAR(), "slow": Troubled(trouble="stuck"), "bad": Troubled(trouble="crash")}
    with pytest.warns(CrossvarWarning, match="slow: Stuck"):
        table = compare(random_panel(), models=models, cores=1, **QUICK).to_frame()
    assert list(table["log_ml"].notna()) == [True, True, False]
    assert list(table["note"].str.contains("not have converged")) == [False, True, False]
    assert "no luck" in table["note"][2]
    with pytest.raises(KeyboardInterrupt):
        compare(random_panel(), models=Troubled(trouble="interrupt"), **QUICK)


def test_bad_calls():
    panel = random_panel(dates=12)
    calls = {
        "got nothing": lambda: compare([]),
        "got BVAR": lambda: compare(BVAR()),
        "fitted already": lambda: compare("run", lags=2),
        "Did you mean 'minnesota'": lambda: compare(panel, models=["minesota"]),
        "as an instance": lambda: compare(panel, models=[BVAR]),
        "given by name": lambda: compare(panel, models=[BVAR()], lags=2),
        "ols: Too few dates": lambda: compare(panel, models=["bvar", "ols"]),
    }
    for message, call in calls.items():
        with pytest.raises(InputError, match=message):
            call()
