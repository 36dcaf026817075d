"""Fits whose labels mean something in HTML, LaTeX, mathtext, spreadsheets or paths."""

import warnings
from functools import cache

import numpy as np

import crossvar as cv
from crossvar.models.registry import model_class
from tests.builders import panel_of

MARKUP, FORMULA, MATH = "</script><b id=x>", "=1+1", r"_$\oops{$ 5% & ~"
UNITS = [MARKUP, FORMULA, MATH]
VARIABLES = ["../y", "<r>$p^$</r>"]
SOURCE, RECEIVER, LONER = UNITS
SAMPLING = {"seed": 1, "chains": 2, "draws": 30, "warmup": 40, "thin": 1, "cores": 1}


@cache
def panel():
    """SOURCE drives RECEIVER, and nothing else crosses a border. LONER has dynamics of its own."""
    transition = np.diag([0.5, 0.5, 0.5, 0.5, -0.6, -0.6])
    transition[2, 0] = transition[3, 1] = 0.8
    values = np.random.default_rng(0).normal(size=(120, 6))
    for t in range(1, len(values)):
        values[t] += transition @ values[t - 1]
    return panel_of(values + 30, UNITS, VARIABLES)


@cache
def fitted(name):
    settings = {"gvar": {"weights": "equal"}, "factor": {"sigma2": "learn"}}.get(name, {})
    return quietly_fitted(model_class(name)(**settings), panel())


def quietly_fitted(model, data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cv.CrossvarWarning)
        return model.fit(data, **SAMPLING | options)
