"""The fast loops, and the plain ones that take over where numba's internals differ."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import pytest
from crossvar.models.search.kernels.lapack import condense

from crossvar import compiled
from crossvar.models.search.kernels.vectors import add_combination, add_scaled, set_scaled


def falls_back(function):
    return function.chosen_type == numba.typeof(function.fallback)


def run(function, *arguments):
    numba.njit(lambda arguments: function(*arguments))(arguments)


@pytest.mark.slow
@pytest.mark.parametrize("works", [True, False])
def test_both_ways_give_the_algebra(works):
    functions = [add_scaled, add_combination, set_scaled, condense]
    functions = [replace(one, fast=one.fast if works else "numba:gone") for one in functions]
    assert [falls_back(one) for one in functions] == [not works] * 4
    rng = np.random.default_rng(0)
    rows, target = rng.normal(size=(7, 48)), rng.normal(size=48)
    expected = 0.3 * (target + 2 * rows[0] + rows[6, :5] @ rows[:5])[:37]
    run(functions[0], 2.0, rows[0], target, 37)
    run(functions[1], rows[6], rows, 5, target, 37)
    run(functions[2], 0.3, target, target, 37)
    np.testing.assert_allclose(target[:37], expected)

    gram, sizes = rows @ rows.T, np.zeros(4, np.int32)
    matrix = np.pad(gram, (0, 1))
    run(functions[3], matrix, 4, 7, sizes)
    upper = np.linalg.cholesky(gram).T
    np.testing.assert_allclose(np.triu(matrix[:4, :7]), upper[:4])
    np.testing.assert_allclose(np.triu(matrix[4:7, 4:7]), np.triu(upper[4:, 4:].T @ upper[4:, 4:]))
    matrix = -np.eye(8)
    run(functions[3], matrix, 4, 7, sizes)
    assert np.isnan(matrix[0, 0])


def test_a_fast_loop_that_gives_other_numbers_is_not_used():
    wrong = replace(add_scaled, fast=set_scaled.fast)
    target = np.ones(8)
    run(wrong, 2.0, np.ones(8), target, 8)
    assert (target == 3).all()


def test_an_unknown_option_and_a_missing_routine_are_left_out(monkeypatch):
    assert compiled._known(no_such_option=True, _nrt=False) == {"_nrt": False}
    monkeypatch.setattr(compiled, "_missing_routines", [])
    assert compiled.scipy_routine("cython_lapack", "no_such_routine", 1) is None


OTHER_INTERNALS = """
import sys, numba.extending, pytest
del numba.extending.get_cython_function_address
sys.modules["crossvar.models.search.kernels.instructions"] = None  # cannot be imported
test = "tests/models/search/test_joint_distribution.py"
status = pytest.main([test, "-m", "not slow", "-p", "no:cacheprovider"])
from crossvar.models.search.kernels import lapack, vectors
for function in (lapack.condense, vectors.add_combination):
    assert function.fallback.signatures, "the plain loop was not compiled"
sys.exit(status)
"""


@pytest.mark.slow
def test_the_search_is_exact_with_the_plain_loops(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", OTHER_INTERNALS]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], env=environment)
    assert done.returncode == 0
