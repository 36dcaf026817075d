from pathlib import Path

import numpy as np
import pytest

import crossvar as cv
from tests.models.gvar.test_fit import PANEL, VARYING, W, fitted, slopes, weights_in
from tests.models.gvar.worlds import UNITS, design_of, equation_of

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
FIRST = np.array([0])


@pytest.mark.parametrize("shrinkage", [None, 0.3, 1.0])
def test_local_errors_are_the_residuals_of_each_units_own_regression(shrinkage):
    fit = fitted(shrinkage=shrinkage)
    residuals = []
    for unit in UNITS:
        design, y = design_of(PANEL, W, unit), PANEL.values[unit, "y"].to_numpy()[1:]
        residuals.append(y - design.to_numpy() @ np.linalg.lstsq(design, y)[0])
    expected = np.array(residuals) @ np.array(residuals).T / (119 - 4)
    expected *= 1 - (shrinkage or 0) * (1 - np.eye(6))
    inverse, covariance = fit._core.point().local_errors(FIRST, None)
    np.testing.assert_allclose(covariance[0], expected, atol=1e-12)
    impact = np.eye(6) - slopes(fit, "y*") @ W.to_numpy()
    np.testing.assert_allclose(inverse[0] @ impact, np.eye(6), atol=1e-12)


def test_the_impact_has_the_weights_of_its_date():
    fit = fitted(weights=cv.Weights.from_matrix(VARYING))
    date = fit.dates[3]
    inverse = fit._core.point().local_errors(FIRST, date)[0][0]
    impact = np.eye(6) - slopes(fit, "y*") @ weights_in(fit, date=date)
    np.testing.assert_allclose(inverse @ impact, np.eye(6), atol=1e-12)
    inverse, local = fit._core.local_errors(np.arange(20), date)
    solved = fit._core.var_draws(date).covariance
    np.testing.assert_allclose(inverse @ local @ inverse.swapaxes(1, 2), solved, atol=1e-12)


def test_several_dominant_units_are_ordered_and_enter_all_the_others():
    fit = fitted(dominant=["DE", "AT"])
    assert fit._core.dominant == ["DE", "AT"]
    assert "AT:y" not in equation_of(fit, "DE").index
    assert "DE:y" in equation_of(fit, "AT").index
    assert {"DE:y", "AT:y"} <= set(equation_of(fit, "IT").index)
    with pytest.raises(cv.InputError, match="Every unit is dominant"):
        fitted(dominant=UNITS)


def test_a_fit_stored_without_local_models_has_them_made_again():
    fit = cv.load(Path(__file__).parents[2] / "stored" / "format-1" / "gvar")
    assert "local_variance" not in fit.posterior
    inverse, local = fit._core.local_errors(np.arange(fit._core.count), None)
    solved = fit._core.var_draws().covariance
    np.testing.assert_allclose(inverse @ local @ inverse.swapaxes(1, 2), solved, rtol=1e-6)
    assert np.ptp(inverse, axis=0).any()
