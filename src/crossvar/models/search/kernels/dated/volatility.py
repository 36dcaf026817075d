"""One series' log volatility h, an AR(1) around zero, given the others.

With q = 1 / (floor + exp h), a date's log likelihood is log q - ½ a q² - b q. The term b comes
from the other series' errors, so the usual mixture for a log χ² does not apply.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine

_SHORTEST_BLOCK, _LONGEST_BLOCK = 12, 48
_STEEPEST = 25.0  # a steeper gradient would throw the proposal far beyond the peak
_FACTORS_PER_LOG = 16
# The rows of the scratch `lines`.
A, B, Q, NEW_Q, NEW_H, SLOPE, ROOT, BELOW, NOISE = range(2, 11)


@subroutine
def invert(h: Array, floor: float, out: Array) -> None:
    """q, by a polynomial and squarings that vectorise, as the library's exponential does not."""
    for t in range(len(h)):
        x = min(max(h[t], -30.0), 30.0) / 512.0
        value = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x / 40320))
        value = 1.0 + x * (1.0 + x * (0.5 + x * (1 / 6 + x * (1 / 24 + x * value))))
        for _ in range(9):
            value *= value
        out[t] = 1.0 / (floor + value)


@subroutine
def log_likelihood(q: Array, a: Array, b: Array, size: float) -> float:
    """With the series' row and column of Ω multiplied by `size`."""
    total = 0.0
    for t in range(len(q)):
        total -= size * q[t] * (0.5 * a[t] * size * q[t] + b[t])
    return total + log_product(q, size)


@subroutine
def log_product(values: Array, size: float) -> float:
    """Σ log(size × value), with few logarithms."""
    total = 0.0
    for start in range(0, len(values), _FACTORS_PER_LOG):
        part, factors = values[start : start + _FACTORS_PER_LOG], 1.0
        for t in range(len(part)):
            factors *= size * part[t]
        total += math.log(factors)
    return total


@subroutine
def factorise(
    curvature: Array, start: int, stop: int, settings: tuple[float, ...], lines: Array
) -> None:
    """LL' = the prior's precision + the tuned `curvature`, on these dates.

    Leaves L's inverse diagonal in ROOT, and what stands left of that in BELOW.
    """
    temperature, _, persistence, stiffness = settings
    root, below, own = lines[ROOT, start:stop], lines[BELOW, start:stop], curvature[start:stop]
    tie, inverse = stiffness * persistence, 0.0
    for t in range(len(root)):
        root[t] = stiffness + tie * persistence + temperature * own[t]
    root[0] -= tie * persistence * (start == 0)
    root[-1] -= tie * persistence * (stop == len(curvature))
    for t in range(len(root)):
        root[t] = inverse = 1.0 / (root[t] - tie**2 * inverse)
    for t in range(len(root)):
        root[t] = math.sqrt(root[t])
    below[0] = 0.0
    for t in range(len(root) - 1):
        below[t + 1] = -tie * root[t]


@subroutine
def squared_steps(h: Array, start: int, stop: int, persistence: float) -> float:
    """The part of -2σ² log p(h) that involves the dates from `start` to `stop`."""
    total = (1.0 - persistence**2) * h[0] ** 2 if start == 0 else 0.0
    now, before = h[max(start, 1) : stop + 1], h[max(start, 1) - 1 :]
    for t in range(len(now)):
        total += (now[t] - persistence * before[t]) ** 2
    return total


@subroutine
def _gradient(
    h: Array, q: Array, start: int, stop: int, settings: tuple[float, ...], lines: Array
) -> None:
    """L⁻¹ times the gradient of the block's log posterior, where LL' is the guessed precision."""
    temperature, floor, persistence, stiffness = settings
    a, b, slope, root, below = lines[A], lines[B], lines[SLOPE], lines[ROOT], lines[BELOW]
    last, carried = len(h) - 1, 0.0
    for t in range(start, stop):
        own = min((1.0 - floor * q[t]) * (q[t] * (a[t] * q[t] + b[t]) - 1.0), _STEEPEST)
        behind = h[t] - persistence * h[t - 1] if t else (1.0 - persistence**2) * h[0]
        ahead = h[t + 1] - persistence * h[t] if t < last else 0.0
        total = root[t] * (temperature * own + stiffness * (persistence * ahead - behind))
        slope[t] = carried = total - below[t] * root[t] * carried


@subroutine
def draw_blocks(
    h: Array, curvature: Array, settings: tuple[float, ...], lines: Array, rng: Generator
) -> None:
    """A Gaussian proposal for each block of dates, around a Newton step or a part of one."""
    temperature, floor, persistence, stiffness = settings
    dates, a, b, q, new_q = len(h), lines[A], lines[B], lines[Q], lines[NEW_Q]
    new_h, slope, noise = lines[NEW_H, : len(h)], lines[SLOPE], lines[NOISE]
    root, below = lines[ROOT], lines[BELOW]
    for t in range(dates):
        new_h[t] = h[t]
    length = _SHORTEST_BLOCK + int(rng.random() * (_LONGEST_BLOCK - _SHORTEST_BLOCK))
    for first in range(-int(rng.random() * length), dates, length):
        start, stop = max(first, 0), min(first + length, dates)
        share = 1.0 if rng.random() < 0.6 else 0.3
        variance = share * (2.0 - share)
        factorise(curvature, start, stop, settings, lines)
        _gradient(h, q, start, stop, settings, lines)
        log_ratio, carried = 0.0, 0.0
        for t in range(stop - 1, start - 1, -1):
            shock = rng.standard_normal()
            noise[t] = share * slope[t] + math.sqrt(variance) * shock
            move = (noise[t] - carried) * root[t]
            new_h[t], carried, log_ratio = h[t] + move, below[t] * move, log_ratio + 0.5 * shock**2
        invert(new_h[start:stop], floor, new_q[start:stop])
        _gradient(new_h, new_q, start, stop, settings, lines)
        for t in range(start, stop):
            log_ratio -= 0.5 * (noise[t] + share * slope[t]) ** 2 / variance
        log_ratio += temperature * (
            log_likelihood(new_q[start:stop], a[start:], b[start:], 1.0)
            - log_likelihood(q[start:stop], a[start:], b[start:], 1.0)
        )
        before = squared_steps(h, start, stop, persistence)
        log_ratio -= 0.5 * stiffness * (squared_steps(new_h, start, stop, persistence) - before)
        accepted = log_ratio > -rng.standard_exponential()
        for t in range(start, stop):
            if accepted:
                h[t], q[t] = new_h[t], new_q[t]
            else:
                new_h[t] = h[t]
