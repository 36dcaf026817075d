"""One series' log volatility h, an AR(1) around zero, given the others.

With q = 1 / (floor + exp h), a date's log likelihood is log q - ½ a q² - b q. The term b comes
from the other series' errors, so the usual mixture for a log χ² does not apply.

Between dates that are held, blocks of dates are independent. So eight lie side by side, and their
recursions run as one.
"""

import math

from numpy import uintp
from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.dated.structures import Blocks, Series
from crossvar.models.search.kernels.lanes import (
    Lanes,
    larger,
    load,
    root,
    smaller,
    span,
    spread,
    store,
)
from crossvar.models.search.kernels.vectors import LANES

_SHORTEST_BLOCK, LONGEST_BLOCK = 6, 40
_BLOCK_TIMES_STEP = 6.0
_WHOLE_STEPS, _PART = 0.9, 0.3  # the share of whole Newton steps, and the size of the others
_STEEPEST = 25.0  # a steeper gradient would throw the proposal far beyond the peak
Law = tuple[float, float, float, float]  # the temperature, the floor, φ and 1 / σ²


@inlined
def inverse_size(h: Lanes, floor: float) -> Lanes:
    """q, by a polynomial and squarings that vectorise, as the library's exponential does not."""
    x = smaller(larger(h, -30.0), 30.0) * (1 / 512)
    value = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320)))
    value = 1.0 + x * (1.0 + x * (0.5 + x * (1 / 6 + x * (1 / 24 + x * value))))
    for _ in range(9):
        value *= value
    return 1.0 / (floor + value)


@subroutine
def invert(h: Array, floor: float, out: Array) -> None:
    for t in range(len(h)):
        out[t] = inverse_size(h[t], floor)


@subroutine
def draw_blocks(
    h: Array, curvature: Array, law: Law, series: Series, blocks: Blocks, rng: Generator
) -> None:
    """A Gaussian proposal for each block of dates, around a Newton step or a part of one."""
    dates = len(h)
    length = _block_length(dates, math.sqrt(law[3]))
    for first in range(-int(rng.random() * length), dates, LANES * length):
        _lay_out(h, curvature, series, blocks, first, length, rng)
        for lane in range(0, LANES, span()):
            _propose(blocks, lane, length, law)
        for lane in range(LANES):
            start = first + lane * length
            log_ratio = blocks.log_ratio[lane] + law[0] * math.log(blocks.factor[lane])
            if -rng.standard_exponential() < log_ratio < math.inf:
                for i in range(max(1, -start), min(length, dates - start)):
                    h[start + i], series.q[start + i] = blocks.new_h[i, lane], blocks.new_q[i, lane]


@inlined
def _block_length(dates: int, inverse_step: float) -> int:
    """A path with large steps is far from Gaussian, but its held dates matter less too."""
    wanted = max(_BLOCK_TIMES_STEP * inverse_step, _SHORTEST_BLOCK)
    if wanted >= LONGEST_BLOCK:
        return LONGEST_BLOCK
    rounds = int(dates / (LANES * wanted) + 0.5)  # of eight blocks each, which are best all filled
    length = math.ceil(dates / (LANES * rounds - 1) if rounds else wanted)
    return min(max(length, _SHORTEST_BLOCK), LONGEST_BLOCK)


@inlined
def _lay_out(
    h: Array,
    curvature: Array,
    series: Series,
    blocks: Blocks,
    first: int,
    length: int,
    rng: Generator,
) -> None:
    """Rows 0 and `length` of a lane are the held dates on either side of its block."""
    for i in range(length + 1):
        for lane in range(0, LANES, span()):
            store(blocks.q, (i, lane), spread(1.0))
            for table in (
                blocks.h,
                blocks.a,
                blocks.b,
                blocks.curvature,
                blocks.real,
                blocks.noise,
            ):
                store(table, (i, lane), spread(0.0))
    for lane in range(LANES):
        start = first + lane * length
        blocks.share[lane] = 1.0 if rng.random() < _WHOLE_STEPS else _PART
        for t in range(max(start, 0), min(start + length + 1, len(h))):
            at = uintp(t - start), uintp(lane)  # unsigned, to spare the checks for a negative index
            blocks.h[at], blocks.q[at], blocks.curvature[at] = h[t], series.q[t], curvature[t]
            blocks.a[at], blocks.b[at], blocks.real[at] = series.a[t], series.b[t], 1.0
        for t in range(max(start + 1, 0), min(start + length, len(h))):
            blocks.noise[uintp(t - start), uintp(lane)] = rng.standard_normal()


@inlined
def _propose(blocks: Blocks, lane: int, length: int, law: Law) -> None:
    """LL' is the prior's precision plus the tuned curvature, and `root` L's inverse diagonal."""
    temperature, floor, persistence, stiffness = law
    tie, share = stiffness * persistence, load(blocks.share, lane)
    variance = share * (2.0 - share)
    inverse = carried = log_ratio = spread(0.0)
    for i in range(1, length):
        at = i, lane
        left = tie * load(blocks.real, at) * load(blocks.real, (i - 1, lane))
        pivot = _diagonal(blocks, i, lane, law) + temperature * load(blocks.curvature, at)
        inverse = 1.0 / (pivot - left * left * inverse)
        own = root(inverse)
        gradient = _prior_slope(blocks.h, blocks, i, lane, law)
        gradient += _slope(load(blocks.q, at), blocks, i, lane, law)
        slope = own * (gradient + left * carried)
        carried = own * slope
        store(blocks.root, at, own)
        store(blocks.slope, at, slope)
    move, deviation = spread(0.0), root(variance)
    store(blocks.new_h, (0, lane), load(blocks.h, (0, lane)))
    store(blocks.new_h, (length, lane), load(blocks.h, (length, lane)))
    for i in range(length - 1, 0, -1):
        at = i, lane
        shock, own = load(blocks.noise, at), load(blocks.root, at)
        noise = share * load(blocks.slope, at) + deviation * shock
        move = own * (noise + tie * load(blocks.real, at) * own * move)
        log_ratio += 0.5 * shock * shock
        store(blocks.noise, at, noise)
        store(blocks.new_h, at, load(blocks.h, at) + move)
    carried, factor, half_precision = spread(0.0), spread(1.0), 0.5 / variance
    for i in range(1, length):
        at = i, lane
        real, own = load(blocks.real, at), load(blocks.root, at)
        h, q = load(blocks.h, at), load(blocks.q, at)
        new_h = load(blocks.new_h, at)
        new_q = real * inverse_size(new_h, floor) + (1.0 - real)
        pull = _prior_slope(blocks.new_h, blocks, i, lane, law)
        slope = own * (pull + _slope(new_q, blocks, i, lane, law) + tie * real * carried)
        carried, back = own * slope, load(blocks.noise, at) + share * slope
        # The trapezium rule is exact for the prior, whose log density is a parabola.
        log_ratio += 0.5 * (new_h - h) * (pull + _prior_slope(blocks.h, blocks, i, lane, law))
        steepness = 0.5 * load(blocks.a, at) * (new_q + q) + load(blocks.b, at)
        log_ratio -= temperature * (new_q - q) * steepness + half_precision * back * back
        factor *= new_q / q
        store(blocks.new_q, at, new_q)
    store(blocks.log_ratio, lane, log_ratio)
    store(blocks.factor, lane, factor)


@inlined
def _diagonal(blocks: Blocks, i: int, lane: int, law: Law) -> Lanes:
    """Of the prior's precision."""
    neighbours = load(blocks.real, (i - 1, lane)) + load(blocks.real, (i + 1, lane))
    return law[3] * (1.0 + law[2] * law[2] * (neighbours - 1.0))


@inlined
def _prior_slope(h: Array, blocks: Blocks, i: int, lane: int, law: Law) -> Lanes:
    around = load(blocks.real, (i, lane)) * (load(h, (i - 1, lane)) + load(h, (i + 1, lane)))
    return law[3] * law[2] * around - _diagonal(blocks, i, lane, law) * load(h, (i, lane))


@inlined
def _slope(q: Lanes, blocks: Blocks, i: int, lane: int, law: Law) -> Lanes:
    """Of the tempered log likelihood."""
    a, b = load(blocks.a, (i, lane)), load(blocks.b, (i, lane))
    slope = smaller((1.0 - law[1] * q) * (q * (a * q + b) - 1.0), _STEEPEST)
    return law[0] * load(blocks.real, (i, lane)) * slope
