"""The fast loops, and the plain ones that take over where numba's internals differ."""

import os
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from crossvar.compiled import Program, Stage, decorators
from crossvar.compiled.cache import sources
from crossvar.models.search.kernels import lanes, sweep, tiles
from crossvar.models.search.kernels.dated import links, missing, order_free, scales
from crossvar.models.search.kernels.dated.sweep import stages
from crossvar.models.search.kernels.vectors import add_combination, add_scaled, set_scaled
from tests.builders import random_panel


def falls_back(function):
    return function.chosen_type == numba.typeof(function.fallback)


def run(function, *arguments):
    numba.njit(lambda arguments: function(*arguments))(arguments)


@pytest.mark.slow
@pytest.mark.parametrize("works", [True, False])
def test_both_ways_give_the_algebra(works):
    functions = [add_scaled, add_combination, set_scaled]
    functions = [replace(one, fast=one.fast if works else "numba:gone") for one in functions]
    assert [falls_back(one) for one in functions] == [not works] * 3
    rng = np.random.default_rng(0)
    rows, target = rng.normal(size=(7, 48)), rng.normal(size=48)
    expected = 0.3 * (target + 2 * rows[0] + rows[6, :5] @ rows[:5])[:37]
    run(functions[0], 2.0, rows[0], target, 37)
    run(functions[1], rows[6], rows, 5, target, 37)
    run(functions[2], 0.3, target, target, 37)
    np.testing.assert_allclose(target[:37], expected)


def test_a_fast_loop_that_gives_other_numbers_is_not_used():
    wrong = replace(add_scaled, fast=set_scaled.fast)
    target = np.ones(8)
    run(wrong, 2.0, np.ones(8), target, 8)
    assert (target == 3).all()


@numba.njit
def condensed_products(rows, pivots, size, out):
    tiles.cross_products(rows, size, out)
    tiles.condense(out, pivots, size)


@given(st.integers(1, 45), st.floats(0, 1), st.integers(0, 99))
def test_the_tiles_give_numpys_cholesky_factor_and_schur_complement(size, share, seed):
    rng, pivots = np.random.default_rng(seed), round(share * size)
    rows, out = rng.normal(size=(size + tiles.SIDE, 56)), np.full((64, 64), np.nan)
    condensed_products(rows, pivots, size, out)
    upper = np.linalg.cholesky(rows[:size] @ rows[:size].T).T
    upper[pivots:] = upper[pivots:].T[pivots:] @ upper[pivots:]
    np.testing.assert_allclose(np.triu(out[:size, :size]), np.triu(upper), atol=1e-9)
    assert lanes._vectorised.types, "the vector instructions were not used"


def test_a_singular_matrix_is_not_condensed_in_silence():
    out = np.zeros((24, 24))
    condensed_products(np.zeros((8, 8)), 2, 4, out)
    assert np.isnan(out[3, 3])


def test_an_unknown_option_is_left_out():
    assert decorators._known(no_such_option=True, _nrt=False) == {"_nrt": False}


class Inner(NamedTuple):
    cube: np.ndarray
    factor: float
    wanted: bool


class Outer(NamedTuple):
    start: int
    inner: Inner
    out: np.ndarray


@Stage
def copy_one(nest, turn, rng):
    if nest.inner.wanted:
        nest.out[turn] = nest.inner.factor * nest.inner.cube[1, nest.start, turn]


@Stage
def add_noise(nest, turn, rng):
    nest.out[turn] = 2 * nest.out[turn] + rng.random()


@pytest.mark.parametrize("by_address", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_stages_read_every_kind_of_field_and_run_in_order(by_address, monkeypatch):
    if not by_address:
        monkeypatch.setitem(sys.modules, "crossvar.compiled.addresses", None)
        monkeypatch.setattr("crossvar.compiled.stages._failed", set())
    cube = np.arange(24, dtype=np.int8).reshape(2, 3, 4)
    nest = Outer(2, Inner(cube, 3, True), np.zeros(4))
    with nullcontext() if by_address else pytest.warns(cv.Notice, match="slower way"):
        program = Program([copy_one, add_noise], nest)
    program.run(4, np.random.default_rng(1))
    assert program.by_address == by_address
    np.testing.assert_allclose(nest.out, 6.0 * cube[1, 2] + np.random.default_rng(1).random(4))


def test_a_stage_goes_out_of_date_with_all_that_it_calls_and_no_more():
    known = sources(links.draw_links.function)
    for module, called in ((tiles, True), (lanes, True), (missing, False), (sweep, False)):
        assert (Path(module.__file__).read_bytes() in known) == called
    assert Path(tiles.__file__).with_name("lane_instructions.py").read_bytes() in known


@pytest.mark.parametrize("errors", ["sv", "t"])
@pytest.mark.parametrize("covariance", ["order-free", "cholesky"])
def test_a_model_compiles_only_its_own_stages(errors, covariance):
    model = cv.Hybrid(errors=errors, covariance=covariance)
    sampler = model._sampler(model._checked_sample(random_panel(), None))
    own, state = stages(sampler.problem), sampler.start(np.random.default_rng(0))
    assert (scales.draw_volatility in own) == (errors == "sv")
    assert (order_free.draw_order_free in own) == (covariance == "order-free")
    assert missing.fill_gaps not in own
    nest = sampler._sweep(state, np.empty(0), np.empty(0), sampler._record(), False)
    assert Program(own, nest).by_address


def in_a_new_process(code, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=Path(__file__).parents[1], env=environment).returncode


ON_TWO_CORES = """
import numpy as np
from crossvar.compiled import Program
from tests.test_compiled import Inner, Outer, add_noise, copy_one
nest, both = Outer(0, Inner(np.ones((2, 1, 1)), 1, True), np.zeros(1)), [copy_one, add_noise]
Program(both, nest, cores=2).run(1, np.random.default_rng(0))
assert 2 <= nest.out[0] < 3
loaded = [routine.cache_hits for one in both for routine in one._routines.values()]
assert sorted(loaded) == [0, 1], "each process compiles one"
"""


@pytest.mark.slow
def test_another_process_takes_its_share_of_the_compiling(tmp_path):
    assert in_a_new_process(ON_TWO_CORES, tmp_path) == 0


STAGE = """
from crossvar.compiled import Stage
@Stage
def write(nest, turn, rng):
    nest.out[0] = 1
"""

EDIT_THEN_RUN = """
import pathlib, sys, numpy as np
from crossvar.compiled import Program
from tests.test_compiled import Inner, Outer
sys.path.insert(0, {folder!r})
import edited
file = pathlib.Path(edited.__file__)
file.write_text(file.read_text().replace("= 1", "= 20"))
nest = Outer(0, Inner(np.ones((2, 1, 1)), 1, True), np.zeros(1))
Program([edited.write], nest).run(1, np.random.default_rng(0))
sys.exit(int(nest.out[0]))
"""


@pytest.mark.slow
def test_code_that_was_imported_before_an_edit_is_not_cached_as_the_edited_code(tmp_path):
    (tmp_path / "edited.py").write_text(STAGE)
    code = EDIT_THEN_RUN.format(folder=str(tmp_path))
    assert [in_a_new_process(code, tmp_path / "cache") for _ in range(2)] == [1, 20]


OTHER_INTERNALS = """
import sys, pytest
for module in ("instructions", "lane_instructions"):
    sys.modules[f"crossvar.models.search.kernels.{module}"] = None  # cannot be imported
tests = [f"tests/models/search/test_{name}joint_distribution.py" for name in ("", "dated_")]
status = pytest.main([*tests, "-m", "not slow", "-p", "no:cacheprovider"])
from crossvar.models.search.kernels import lanes, vectors
for function in (vectors.add_combination.fallback, lanes.load.plain):
    assert function.signatures, "the plain loop was not compiled"
sys.exit(status)
"""


@pytest.mark.slow
def test_the_searches_are_exact_with_the_plain_loops(tmp_path):
    assert in_a_new_process(OTHER_INTERNALS, tmp_path) == 0
