"""A volatility path's persistence φ, step σ and level, which the path itself would pin down.

The warm-up fits a parabola to each date's log likelihood. Under those the path is Gaussian given
φ and σ, so it can be carried along with them, almost as if it were integrated out.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine, whole
from crossvar.models.search.kernels.dated.structures import Volatility
from crossvar.models.search.kernels.dated.volatility import (
    BELOW,
    NEW_H,
    NEW_Q,
    NOISE,
    ROOT,
    SLOPE,
    A,
    B,
    Q,
    factorise,
    invert,
    log_likelihood,
    log_product,
    squared_steps,
)

# In units of its prior's scale. With larger steps a path could dive to the floor between the jumps
# of an interpolated series, and those dates would get all the weight.
LARGEST_STEP = 2.5
_PROPOSALS = 2
_MEMORY, _SHARPEST = 0.01, 100.0


@subroutine
def move_whole_path(
    h: Array,
    curvature: Array,
    tilt: Array,
    persistence: float,
    step: float,
    temperature: float,
    ray: tuple[float, float],
    prior: Volatility,
    lines: Array,
    rng: Generator,
) -> tuple[float, float, float]:
    """Returns φ, σ, and the factor by which the series' row and column of Ω are to grow.

    That factor makes up for a rise of the whole path. Its prior is g^ray[0] exp(-ray[1] g²).
    """
    dates, start, size, current = len(h), whole(0), 1.0, 0.0
    q, new_q, new_h = lines[Q, :dates], lines[NEW_Q, :dates], lines[NEW_H, :dates]
    root, below, centre, white = lines[ROOT, :dates], lines[BELOW], lines[SLOPE], lines[NOISE]
    volume = present_volume = 0.0
    for turn in range(_PROPOSALS + 2):  # the present values, the proposals, and the rise
        phi, sigma, new_size, rising = persistence, step, 1.0, turn > _PROPOSALS
        if rising:
            rise = rng.standard_normal() * (0.05 + 0.35 * rng.random() ** 2)
            new_size, volume = math.exp(rise), present_volume
            for t in range(dates):
                new_h[t] = h[t] + rise
        else:
            if turn:  # a more persistent path tends to have smaller steps
                jump = 1.2 * rng.standard_normal()
                odds = (1.0 + phi) / (1.0 - phi) * math.exp(jump)
                phi, spread = (odds - 1.0) / (odds + 1.0), 0.15 + 0.7 * rng.random() ** 2
                sigma *= math.exp(spread * rng.standard_normal() - 0.2 * jump)
            factorise(curvature, start, dates, (temperature, prior.floor, phi, sigma**-2), lines)
            volume, carried = log_product(root, 1.0), 0.0
            for t in range(dates):
                centre[t] = carried = root[t] * temperature * tilt[t] - root[t] * below[t] * carried
            carried = 0.0
            for t in range(dates - 1, -1, -1):
                if not turn:
                    white[t] = h[t] / root[t] + carried - centre[t]
                new_h[t] = (white[t] + centre[t] - carried) * root[t] if turn else h[t]
                carried = below[t] * new_h[t]
        invert(new_h, prior.floor, new_q)
        # In log σ, log((1 + φ) / (1 - φ)) and the whitened path, where proposals are symmetric.
        density = temperature * log_likelihood(new_q, lines[A], lines[B], new_size) + volume
        density -= 0.5 * squared_steps(new_h, start, dates, phi) / sigma**2
        density -= (dates - 1) * math.log(sigma) + 0.5 * (sigma / prior.step_sd) ** 2
        density += (prior.rises + 0.5) * math.log1p(phi) + (prior.falls + 0.5) * math.log1p(-phi)
        density += ray[0] * math.log(new_size) - ray[1] * new_size**2
        allowed = sigma < LARGEST_STEP * prior.step_sd
        if not turn or (allowed and density - current > -rng.standard_exponential()):
            persistence, step, size, current, present_volume = phi, sigma, new_size, density, volume
            for t in range(dates):
                h[t], q[t] = new_h[t], new_q[t]
    return persistence, step, size


@subroutine
def tune_parabolas(h: Array, curvature: Array, tilt: Array, floor: float, lines: Array) -> None:
    """So that a date's log likelihood is about tilt h - ½ curvature h²."""
    a, b, q = lines[A], lines[B], lines[Q]
    for t in range(len(h)):
        free, square, cross = 1.0 - floor * q[t], a[t] * q[t] ** 2, b[t] * q[t]
        slope = free * (square + cross - 1.0)
        bend = free**2 * (2.0 * square + cross) - (1.0 - free) * slope
        bend = max(min(bend, _SHARPEST), curvature[t] * (1.0 - 1.0 / _MEMORY))
        curvature[t] += _MEMORY * (bend - curvature[t])
        tilt[t] += _MEMORY * (min(slope, _SHARPEST) + bend * h[t] - tilt[t])
