"""A volatility path's persistence φ, step σ and level, which the path itself would pin down.

The warm-up fits a parabola to each date's log likelihood. Under those the path is Gaussian given
φ and σ, so it can be carried along with them, almost as if it were integrated out.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.dated.structures import Candidates, Series, Volatility
from crossvar.models.search.kernels.dated.volatility import Law, inverse_size, invert
from crossvar.models.search.kernels.lanes import load, log, root, span, spread, store
from crossvar.models.search.kernels.vectors import LANES

# In units of its prior's scale. With larger steps a path could dive to the floor between the jumps
# of an interpolated series, and those dates would get all the weight.
LARGEST_STEP = 2.5
_RIDGE = 0.2  # a more persistent path tends to have smaller steps
_SWINGS, _SWING, _SHORT_STEP = 0.75, -0.9, 0.7  # their share, and either's autocorrelation
_FACTORS_PER_LOG = 16
_MEMORY, _SHARPEST = 0.01, 100.0


@subroutine
def carry_path(
    h: Array,
    curvature: Array,
    tilt: Array,
    law: Law,
    prior: Volatility,
    series: Series,
    candidates: Candidates,
    rng: Generator,
) -> tuple[float, float]:
    """Choose among the present φ and σ and seven others (Tjelmeland 2004). Returns them."""
    temperature, floor, persistence, stiffness = law
    _scatter(persistence, stiffness**-0.5, prior, candidates, rng)
    for lane in range(0, LANES, span()):
        _factorise(curvature, tilt, temperature, candidates, lane)
    white, tie, later = series.new_h, stiffness * persistence, 0.0
    for t in range(len(h) - 1, -1, -1):
        own = candidates.root[t, 0]
        white[t], later = h[t] / own - tie * own * later - candidates.path[t, 0], h[t]
    for lane in range(0, LANES, span()):
        _weigh_paths(white[: len(h)], temperature, floor, series, candidates, lane)
    chosen, best = 0, -math.inf
    for lane in range(LANES):  # by Gumbel's trick
        score = candidates.density[lane] - math.log(rng.standard_exponential())
        if best < score < math.inf:
            chosen, best = lane, score
    if chosen:
        for t in range(len(h)):
            h[t] = candidates.path[t, chosen]
        invert(h, floor, series.q)
    return candidates.persistence[chosen], candidates.step[chosen]


@inlined
def _scatter(
    persistence: float, step: float, prior: Volatility, candidates: Candidates, rng: Generator
) -> None:
    """Around one centre, in u = log((1 + φ) / (1 - φ)) and ±σ exp(_RIDGE u); and their prior."""
    odds = math.log((1.0 + persistence) / (1.0 - persistence))
    reach, size = 0.4 + 0.8 * rng.random(), step * math.exp(_RIDGE * odds)
    stride = prior.step_sd * (0.15 + 0.5 * rng.random())
    centre = odds + reach * rng.standard_normal(), size + stride * rng.standard_normal()
    for lane in range(LANES):
        if lane:
            odds = centre[0] + reach * rng.standard_normal()
            step = abs(centre[1] + stride * rng.standard_normal()) * math.exp(-_RIDGE * odds)
            persistence = math.tanh(0.5 * odds)
        density = (prior.rises + 0.5) * math.log1p(persistence) - _RIDGE * odds
        density += (prior.falls + 0.5) * math.log1p(-persistence)
        density -= 0.5 * (step / prior.step_sd) ** 2
        candidates.persistence[lane], candidates.step[lane] = persistence, step
        candidates.density[lane] = density if step < LARGEST_STEP * prior.step_sd else -math.inf


@inlined
def _factorise(
    curvature: Array, tilt: Array, temperature: float, candidates: Candidates, lane: int
) -> None:
    """LL' = the path's precision. Leaves L's inverse diagonal, and L⁻¹ tilt in `path`."""
    persistence, step = load(candidates.persistence, lane), load(candidates.step, lane)
    stiffness, last = 1.0 / (step * step), len(curvature) - 1
    tie, density = stiffness * persistence, load(candidates.density, lane)
    inverse = carried = spread(0.0)
    for start in range(0, last + 1, 4 * _FACTORS_PER_LOG):
        volume = spread(1.0)
        for t in range(start, min(start + 4 * _FACTORS_PER_LOG, last + 1)):
            pivot = stiffness + tie * persistence * ((t > 0) + (t < last) - 1.0)
            inverse = 1.0 / (pivot + temperature * curvature[t] - tie * tie * inverse)
            own = root(inverse)
            centre = own * (temperature * tilt[t] + tie * carried)
            carried, volume = own * centre, volume * (inverse * stiffness)
            store(candidates.root, (t, lane), own)
            store(candidates.path, (t, lane), centre)
        density += 0.5 * log(volume)
    store(candidates.density, lane, density)


@inlined
def _weigh_paths(
    white: Array,
    temperature: float,
    floor: float,
    series: Series,
    candidates: Candidates,
    lane: int,
) -> None:
    """Each candidate's path from the same `white` noise, and the density of that path."""
    persistence, step = load(candidates.persistence, lane), load(candidates.step, lane)
    stiffness = 1.0 / (step * step)
    h = squares = fit = spread(0.0)
    for stop in range(len(white), 0, -_FACTORS_PER_LOG):
        factors = spread(1.0)
        for t in range(stop - 1, max(stop - _FACTORS_PER_LOG, 0) - 1, -1):
            own, later = load(candidates.root, (t, lane)), h
            h = own * (white[t] + load(candidates.path, (t, lane)))
            h += stiffness * persistence * own * own * later
            shock, q = later - persistence * h, inverse_size(h, floor)
            squares += shock * shock * (1.0 if t < len(white) - 1 else 0.0)
            fit, factors = fit - q * (0.5 * series.a[t] * q + series.b[t]), factors * q
            store(candidates.path, (t, lane), h)
        fit += log(factors)
    squares += (1.0 - persistence * persistence) * h * h
    density = load(candidates.density, lane) + temperature * fit - 0.5 * stiffness * squares
    store(candidates.density, lane, density)


@subroutine
def raise_path(
    h: Array, law: Law, ray: tuple[float, float], series: Series, rng: Generator
) -> float:
    """Offer a rise of the whole path, made up for by Ω. Returns the factor g of the series' row.

    The prior of g is g^ray[0] exp(-ray[1] g²).
    """
    temperature, floor, persistence, stiffness = law
    dates, gap, ends = len(h), 1.0 - persistence, h[0] + h[-1]
    bend = stiffness * gap * (2.0 + (dates - 2) * gap)
    inner = 0.0
    for t in range(1, dates - 1):
        inner += h[t]
    slope = stiffness * gap * (ends + gap * inner) - ray[0]
    rise, log_ratio = _propose_rise(slope, bend, ray[1], rng)
    size, fit, q, new_q = math.exp(rise), 0.0, series.q, series.new_q
    for t in range(dates):
        series.new_h[t] = h[t] + rise
    invert(series.new_h[:dates], floor, new_q)
    for t in range(dates):
        grown = size * new_q[t]
        fit -= (grown - q[t]) * (0.5 * series.a[t] * (grown + q[t]) + series.b[t])
        series.new_h[t] = grown / q[t]
    for start in range(0, dates, 8 * _FACTORS_PER_LOG):
        part, factors = series.new_h[start : min(start + 8 * _FACTORS_PER_LOG, dates)], 1.0
        for t in range(len(part)):
            factors *= part[t]
        fit += math.log(factors)
    log_ratio += temperature * fit - rise * (slope + 0.5 * bend * rise) - ray[1] * (size**2 - 1.0)
    if not -rng.standard_exponential() < log_ratio < math.inf:
        return 1.0
    for t in range(dates):
        h[t], q[t] = h[t] + rise, new_q[t]
    return size


@inlined
def _propose_rise(slope: float, bend: float, wall: float, rng: Generator) -> tuple[float, float]:
    """For the log prior -slope r - ½ bend r² - wall exp 2r. Also returns Hastings' correction.

    The level and the static links pull each other along in small steps. So it mostly swings to the
    far side of that prior's peak (Adler 1981). Near the floor the likelihood has a say too, and
    there a short step does better.
    """
    peak, change = 0.0, 1.0
    while abs(change) > 1e-9:  # Newton's method
        push = 2.0 * wall * math.exp(2.0 * peak)
        precision = bend + 2.0 * push
        change = min(-(slope + bend * peak + push) / precision, 1.0)
        peak += change
    memory = _SWING if rng.random() < _SWINGS else _SHORT_STEP
    shock = rng.standard_normal() * math.sqrt((1.0 - memory**2) / precision)
    rise = peak * (1.0 - memory) + shock
    return rise, 0.5 * precision * ((rise - peak) ** 2 - peak**2)


@subroutine
def tune_parabolas(
    h: Array, curvature: Array, tilt: Array, level: float, floor: float, series: Series
) -> None:
    """So that a date's log likelihood is about tilt x - ½ curvature x², for x = h - level."""
    a, b, q = series.a, series.b, series.q
    for t in range(len(h)):
        free, square, cross = 1.0 - floor * q[t], a[t] * q[t] ** 2, b[t] * q[t]
        slope = free * (square + cross - 1.0)
        bend = free**2 * (2.0 * square + cross) - (1.0 - free) * slope
        bend = max(min(bend, _SHARPEST), curvature[t] * (1.0 - 1.0 / _MEMORY))
        curvature[t] += _MEMORY * (bend - curvature[t])
        tilt[t] += _MEMORY * (min(slope, _SHARPEST) + bend * (h[t] - level) - tilt[t])
