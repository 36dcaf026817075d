"""From a model's settings and a sample to the arrays that the compiled sweep reads."""

import numpy as np

from crossvar.arrays import Array
from crossvar.models.search.fixing import FREE, IMPOSED, SEARCHED, bundles
from crossvar.models.search.kernels.structures import DI, PLAIN, SI, Data, Decisions, Problem, Ties
from crossvar.models.search.kernels.vectors import LANES
from crossvar.models.search.search import Search
from crossvar.models.search.slices import cut

THETA_RATE = 1.0
TAIL_SHAPE, TAIL_RATE = 2.0, 0.1
_SEMI_AUTOMATIC_SLAB, _SEMI_AUTOMATIC_SPIKE = 10.0, 0.1  # in OLS standard errors
_SEMI_AUTOMATIC_SHARE = (_SEMI_AUTOMATIC_SPIKE / _SEMI_AUTOMATIC_SLAB) ** 2


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def build_problem(search: Search) -> Problem:
    layout, sample = search.layout, search.sample
    decisions, ties = build_decisions(search), build_ties(search)
    slot_of, element = slot_places(ties, layout.of_coefficient.shape)
    decisions.of_coefficient[slot_of >= 0] = -1

    n_series, n_regressors = layout.of_coefficient.shape
    singles = list(np.arange(n_series)[:, None])
    units = [np.flatnonzero(sample.unit_of_series == u) for u in range(len(sample.panel.units))]
    batches = units if search.grouping.links_by_block else singles
    mixed = search.grouping.links_by_block and not search.grouping.ties_by_block
    receivers = batches + (singles if mixed and len(ties.size) else [])
    lags = n_series * np.arange(sample.lags)
    sources = [np.add.outer(lags, batch).ravel() for batch in receivers]
    if search.grouping.per_lag:
        sources = [batch + lag for batch in receivers for lag in lags]
    sources += list(np.arange(n_series * sample.lags, n_regressors)[:, None])
    no_slots, searched = np.full((n_series, n_series), -1), decisions.searched
    return Problem(
        build_data(search, *search.scaling.standardised(sample)),
        decisions,
        ties,
        cut(receivers, decisions.of_coefficient, slot_of, element, searched),
        cut(sources, decisions.of_coefficient.T, slot_of.T, element.T, searched),
        cut(batches, decisions.of_psi.T, no_slots, no_slots, searched),
    )


def slot_places(ties: Ties, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Each coefficient's slot and its place in it; -1 where it has none."""
    slot_of, element = np.full((2, *shape), -1)
    for slot, size in enumerate(ties.size):
        rows, columns = ties.entry[slot, :size, 0], ties.entry[slot, :size, 1]
        slot_of[rows, columns], element[rows, columns] = slot, np.arange(size)
    return slot_of, element


def build_data(search: Search, x: Array, y: Array) -> Data:
    (n_dates, n_regressors), n_series = x.shape, y.shape[1]
    start = padded(n_regressors)
    observations = np.zeros((n_dates, start + padded(n_series)))
    observations[:, :n_regressors], observations[:, start : start + n_series] = x, y
    shape, rate = np.full(n_series, search.prior.precision_shape), search.prior.precision_rate
    if not search.grouping.searches_psi:
        # Bartlett's decomposition of Σ ~ InvWishart(M + 2, I), whose mean is I.
        shape, rate = (3.0 + np.arange(n_series)) / 2, 0.5
    if search.order_free:
        shape = np.ones(n_series)
    return Data(observations, shape, rate, search.student, TAIL_SHAPE, TAIL_RATE)


def fixed_variances(search: Search, decisions: Decisions) -> Array:
    """Each decision's slab variance; NaN where it is learned."""
    prior = search.prior
    slab_sd = np.array([prior.di_slab_sd, prior.si_slab_sd, None], dtype=float)[decisions.kind]
    within_sd = prior.within_sd if search.grouping.searches_psi else 1.0
    within_sd = np.inf if search.order_free else within_sd
    slab_sd[-3:] = prior.own_sd, prior.external_sd, within_sd
    if search.semi_automatic:
        layout = search.layout
        for numbers, errors in zip(
            (layout.of_coefficient, layout.of_psi), _ols_standard_errors(search), strict=True
        ):
            # A restriction over several lags has their mean variance.
            covered, decision, sizes = np.unique(
                numbers[numbers >= 0], return_inverse=True, return_counts=True
            )
            variances = np.bincount(decision, errors[numbers >= 0] ** 2) / sizes
            slab_sd[covered] = _SEMI_AUTOMATIC_SLAB * np.sqrt(variances)
    return slab_sd**2


def semi_automatic_ties(search: Search) -> tuple[Array, float]:
    """Each pair's slab variance ξ², from its first unit's coefficient, and the spike's share."""
    layout, errors = search.layout, _ols_standard_errors(search)[0]
    variances = np.array([np.mean([errors[at] ** 2 for at in s.entries]) for s in layout.slots])
    return _SEMI_AUTOMATIC_SLAB**2 * variances[layout.pairs[:, 0]], _SEMI_AUTOMATIC_SHARE


def _ols_standard_errors(search: Search) -> tuple[Array, Array]:
    """Of the coefficients, and of the entries of Ψ given its diagonal."""
    x, y = search.scaling.standardised(search.sample)
    errors = y - x @ np.linalg.lstsq(x, y)[0]
    products = errors.T @ errors
    variances = products.diagonal() / (len(x) - x.shape[1])
    of_coefficients = np.outer(variances, np.linalg.inv(x.T @ x).diagonal())
    if search.order_free:
        precision = np.linalg.inv(products / len(x))
        spread = np.outer(precision.diagonal(), precision.diagonal()) + precision**2
        return np.sqrt(of_coefficients), np.sqrt(spread / len(x))
    of_psi = np.zeros_like(products)
    for column in range(1, len(products)):
        of_psi[:column, column] = np.linalg.inv(products[:column, :column]).diagonal()
    return np.sqrt(of_coefficients), np.sqrt(of_psi)


def build_decisions(search: Search) -> Decisions:
    """The links, then three plain decisions: own lags, external terms, and Ψ within units."""
    layout, prior = search.layout, search.prior
    links = layout.first_pair
    own, external, within = range(links, links + 3)
    of_coefficient = np.where(layout.of_coefficient < 0, own, layout.of_coefficient)
    of_coefficient[:, len(of_coefficient) * search.sample.lags :] = external
    of_psi = np.where(layout.of_psi < 0, within, layout.of_psi)
    of_psi[np.tri(len(of_psi), dtype=bool)] = -1
    kind = np.append(np.where(layout.table["kind"][:links] == "DI", DI, SI), [PLAIN] * 3)
    searched = np.append(search.status[:links] == SEARCHED, [False] * 3)
    spike = np.array([prior.di_spike, prior.si_spike, 0.0])[kind]
    learned = np.array(
        [
            (slab_sd is None, slab_sd is None and theta is None, inclusion is None)
            for slab_sd, theta, inclusion in (
                (prior.di_slab_sd, prior.di_theta, prior.di_inclusion),
                (prior.si_slab_sd, prior.si_theta, prior.si_inclusion),
            )
        ]
    )
    if search.semi_automatic:
        spike[:], learned[:] = _SEMI_AUTOMATIC_SHARE, False
    numbers = np.concatenate([of_coefficient.ravel(), of_psi[of_psi >= 0]])
    size = np.bincount(numbers, minlength=len(kind))
    spike *= searched  # an imposed restriction is exact
    own_share = np.append(np.nan_to_num(1 - search.own_priors[:links]), [0.0] * 3)
    return Decisions(
        kind,
        size,
        searched,
        own_share,
        spike,
        of_coefficient,
        of_psi,
        learned,
        prior.theta_floor,
        THETA_RATE,
    )


def build_ties(search: Search) -> Ties:
    layout, prior = search.layout, search.prior
    status = search.status[layout.first_pair :]
    slots = layout.slots if np.isin(status, (SEARCHED, IMPOSED)).any() else []
    size = np.array([len(slot.entries) for slot in slots], dtype=np.int64)
    entry = np.zeros((len(slots), size.max(initial=1), 2), dtype=np.int64)
    spans: dict[object, tuple[int, int]] = {}
    for position, slot in enumerate(slots):
        entry[position, : size[position]] = slot.entries
        spans[slot.family] = (spans.get(slot.family, (position,))[0], position + 1)
    family = np.array([spans[slot.family] for slot in slots], dtype=np.int64).reshape(-1, 2)
    pair = np.zeros((len(slots), len(search.sample.panel.units)), dtype=np.int64)
    apart = np.zeros(pair.shape, dtype=bool)
    for mine, theirs in (layout.pairs.T, layout.pairs.T[::-1]) if slots else ():
        pair[mine, theirs - family[mine, 0]] = np.arange(layout.first_pair, len(layout.table))
        apart[mine, theirs - family[mine, 0]] = status == FREE
    return Ties(
        family,
        size,
        np.append(0, size.cumsum()),
        bundles(layout, search.status)[: len(slots)],
        entry,
        search.scaling.x_scale[entry[..., 1]] / search.scaling.y_scale[entry[..., 0]],
        pair,
        apart,
        prior.own_sd**2,
        prior.csh_spike * prior.own_sd**2 * bool((status == SEARCHED).any()),
        prior.concentration,
    )
