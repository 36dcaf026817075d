"""From a sample's gaps to what the dated sweep needs in order to draw them."""

import numpy as np

from crossvar.arrays import Array
from crossvar.models.search.kernels.dated.structures import Missing
from crossvar.models.search.search import Search


def build_missing(search: Search) -> Missing:
    """An unknown counts from the guess, in its series' `y_scale`."""
    sample, gaps = search.sample, search.sample.gaps
    rows, columns = gaps.rows[gaps.unknowns], gaps.columns[gaps.unknowns]
    first = np.maximum(rows - sample.lags, 0)
    last = np.minimum(rows + gaps.bridged, len(sample.dates) - 1)
    owners, places, dates, factors = _moves(search)
    return Missing(
        np.searchsorted(columns, np.arange(len(sample.series) + 1)),
        np.column_stack([first, last + 1 - first]),
        np.searchsorted(owners, np.arange(len(rows) + 1)),
        np.column_stack([places, dates]),
        factors,
        *_initial_prior(search),
    )


def _moves(search: Search) -> tuple[Array, Array, Array, Array]:
    """The unknown, the row of x or y, the date and the factor of every move, by unknown.

    The regressors are linear in the history, so moving an unknown shows them, whatever the model.
    Unknowns that lie far enough apart to share no date are moved together.
    """
    sample, gaps, scaling = search.sample, search.sample.gaps, search.scaling
    rows, columns = gaps.rows[gaps.unknowns], gaps.columns[gaps.unknowns]
    apart, none = sample.lags + 2, np.zeros(0, dtype=np.int64)

    def standardised(unknowns: Array) -> Array:
        history = gaps.inserted(gaps.values(unknowns[None]))[0]
        return np.hstack(scaling.standardised(sample.completed(history)))

    found = [(none, none, none, np.zeros(0))]
    at_rest, batches = standardised(np.zeros(len(rows))), columns * apart + rows % apart
    for batch in np.unique(batches):
        change = standardised((batches == batch) * scaling.y_scale[columns]) - at_rest
        moved, reached = np.flatnonzero(batches == batch), np.zeros((len(change), 1), dtype=bool)
        for u in moved:  # the sweep trusts the moves to lie within the reach
            reached[max(rows[u] - sample.lags, 0) : rows[u] + gaps.bridged[u] + 1] = True
        dates, places = np.nonzero(change * reached)
        owners = moved[np.searchsorted(rows[moved] + 1, dates)]
        found.append((owners, places, dates, change[dates, places]))
    owners, places, dates, factors = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(owners, kind="stable")
    return owners[order], places[order], dates[order], factors[order]


def _initial_prior(search: Search) -> tuple[Array, Array]:
    """The band of the unknowns' prior precision, and that precision times their prior mean.

    The model says nothing of the P initial values. A missing one scatters around the next, and
    the last around the nearest known value, by as much as the series moves over that distance.
    """
    sample, gaps = search.sample, search.sample.gaps
    rows, columns = gaps.rows[gaps.unknowns], gaps.columns[gaps.unknowns]
    band, pull = np.zeros((len(rows), sample.lags + 2)), np.zeros(len(rows))
    initial = gaps.rows < sample.lags
    for row, column in zip(gaps.rows[initial], gaps.columns[initial], strict=True):
        guess, known = gaps.guess[:, column], np.flatnonzero(~np.isnan(sample.history[:, column]))
        chained = row + 1 < sample.lags
        other = row + 1 if chained else known[np.abs(known - row).argmin()]
        sd = _typical_move(guess[known[0] : known[-1] + 1], abs(other - row))
        weights = np.zeros(len(guess) + 1)
        weights[[row, other]] = 1 / sd, -1 / sd
        slopes = (columns == column) * (weights[rows] - gaps.bridged * weights[rows + 1])
        slopes *= search.scaling.y_scale[column]
        pull -= slopes * (weights[:-1] @ guess)
        for u in (involved := np.flatnonzero(slopes)):
            earlier = involved[involved <= u]
            band[u, u - earlier] += slopes[u] * slopes[earlier]
    return band, pull


def _typical_move(values: Array, distance: int) -> float:
    """The root mean square change over `distance` dates; beyond those seen, as a random walk's."""
    seen = min(distance, len(values) // 2)
    changes, times = values[seen:] - values[:-seen], distance / seen
    square = changes.var() * times + (changes.mean() * times) ** 2
    return float(np.sqrt(max(square, np.mean(np.diff(values) ** 2))))
