"""The Gibbs samplers in the appendices of Koop and Korobilis and of Schnücker.

They are here for replication. With homogeneity restrictions they draw from no posterior, and
under a narrow spike they hardly move. docs/replication.md lists how each misprint is read.
"""

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import require_memory
from crossvar.errors import InputError
from crossvar.models.sampler import State
from crossvar.models.search import published_steps as steps
from crossvar.models.search.fixing import FREE, IMPOSED, KINDS, SEARCHED
from crossvar.models.search.problem import build_problem, fixed_variances, semi_automatic_ties
from crossvar.models.search.sampler import SearchSampler
from crossvar.models.search.search import Search

_BYTES_PER_SQUARED_COEFFICIENT = 2 * 8 * SearchSampler.default_chains


def require_publishable(search: Search) -> None:
    """Refuse what the appendices have no step for."""
    sample = search.sample
    if lacking := _lacking(search):
        raise InputError(
            f"The published sampler has no step for {lacking[0]}. {lacking[1]}, or use the exact "
            "sampler."
        )
    n_coefficients = search.layout.of_coefficient.size
    require_memory(
        _BYTES_PER_SQUARED_COEFFICIENT * n_coefficients**2,
        f"The published sampler's joint draw of {n_coefficients:,} coefficients",
        "Use the exact sampler, or fewer series or lags.",
    )
    if not search.grouping.searches_psi:
        sample.require_dates(
            len(sample.series) + 2,
            "the published inverse-Wishart step",
            "Use the cholesky covariance or the exact sampler.",
        )


def _lacking(search: Search) -> tuple[str, str] | None:
    """The first setting that the papers do not cover, and its remedy."""
    prior, kinds = search.prior, search.layout.table["kind"].to_numpy()
    preset = "the preset koop-korobilis or schnuecker"
    if search.student:
        kind = "Student-t errors" if search.errors == "t" else "stochastic volatility"
        return kind, "Use Gaussian errors"
    if search.needs_dates:
        return "order-free links, sparse blocks or pooling", "Leave them out"
    if prior.standardize:
        return "a prior on standardised data", f"Start from {preset}"
    ties = search.status[kinds == "CSH"]
    if (ties != FREE).any() and not (prior.csh_spike or search.semi_automatic):
        return "exact homogeneity (csh_spike is 0)", "Give csh_spike a positive value"
    for kind in () if search.semi_automatic else ("di", "si"):
        status = search.status[kinds == kind.upper()]
        spike, slab_sd, theta = (
            getattr(prior, f"{kind}_{name}") for name in ("spike", "slab_sd", "theta")
        )
        if (status == SEARCHED).any() and not spike:
            return f"an exact zero ({kind}_spike is 0)", f"Give {kind}_spike a positive value"
        if (status != IMPOSED).any() and slab_sd is None and theta is None:
            return f"learning {kind}_theta", f"Set {kind}_theta or {kind}_slab_sd"
    return None


class PublishedSampler(SearchSampler):
    """Each restriction has an indicator γ, `on` where it does not hold, and a slab variance."""

    default_warmup = 5000
    default_thin = 5

    def __init__(self, search: Search) -> None:
        require_publishable(search)
        super().__init__(search)
        layout, prior, x = search.layout, search.prior, self.sample.x
        self.xx, self.yx = x.T @ x, self.sample.y.T @ x
        self.kind = layout.table["kind"].map(KINDS.index).to_numpy(dtype=int)
        self.searched = search.status == SEARCHED
        self.follows_kind = np.isnan(search.own_priors)
        self.ties = slice(layout.first_pair, None)

        decisions = build_problem(search).decisions
        links, n_pairs = layout.first_pair, len(layout.pairs)
        # ξ² is learned where τ² is, as in S4, and fixed where τ² is, as in SSVSP.
        xi = np.nan if prior.di_slab_sd is None else prior.own_sd**2
        self.variance = np.append(fixed_variances(search, decisions)[:links], [xi] * n_pairs)
        if search.semi_automatic and n_pairs:
            self.variance[links:], tie_spike = semi_automatic_ties(search)
        else:
            tie_spike = prior.csh_spike
        theta = np.array([prior.di_theta, prior.si_theta, prior.own_sd**2], dtype=float)[self.kind]
        self.learned = np.isnan(self.variance)
        self.theta = np.nan_to_num(theta[self.learned], nan=1.0)  # none is needed if imposed
        spike = np.append(decisions.spike[:links], [tie_spike] * n_pairs)
        self.spike = np.where(spike > 0, spike, 1.0)  # zero only where the spike is never used
        heterogeneous = prior.concentration / (1 + prior.concentration)
        inclusion = np.array([prior.di_inclusion, prior.si_inclusion, heterogeneous], dtype=float)
        self.inclusion = np.nan_to_num(inclusion, nan=0.5)
        self.shared = np.flatnonzero(np.isnan(inclusion) & (not search.semi_automatic))

        # One entry per own coefficient: its slot, and its position in α.
        sizes = np.array([len(slot.entries) for slot in layout.slots], dtype=int)
        self.slot_of = np.repeat(np.arange(len(sizes)), sizes)
        self.slot_start = sizes.cumsum() - sizes
        entries = [entry for slot in layout.slots for entry in slot.entries]
        self.position = np.array([row * len(self.xx) + column for row, column in entries], int)
        # One entry per pair of own coefficients: its restriction, and the two positions in α.
        compared = [
            (links + pair, self.slot_start[i] + k, self.slot_start[j] + k)
            for pair, (i, j) in enumerate(layout.pairs)
            for k in range(sizes[i])
        ]
        pair_of, *ends = np.array(compared, dtype=int).reshape(-1, 3).T
        self.first, self.second = self.position[ends]
        # Γ follows only a unit's first pair that holds, so imposed pairs go before searched ones.
        self.order = np.lexsort((self.searched[self.ties], layout.pairs[:, 0]))

        self.in_b, self.in_psi = layout.of_coefficient >= 0, layout.of_psi >= 0
        self.restriction_of = np.concatenate(
            [layout.of_coefficient[self.in_b], layout.of_psi[self.in_psi], pair_of]
        )
        self.size = np.bincount(self.restriction_of, minlength=len(self.kind))

    def start(self, rng: np.random.Generator) -> State:
        """From the unrestricted model: a chain that starts in a narrow spike stays there."""
        variance = self.variance.copy()
        variance[self.learned] = self.theta
        spread = self.sample.y.var(axis=0)
        return {
            "precision": np.diag(np.exp(rng.standard_normal(len(spread))) / spread),
            "on": self.search.status != IMPOSED,
            "variance": variance,
            "inclusion": self.inclusion.copy(),
        }

    def warm_up(self, state: State, rng: np.random.Generator, sweeps: int) -> None:
        for _ in range(sweeps):
            self._sweep(state, rng)

    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        for row in range(len(out["coefficients"])):
            total = np.zeros(len(self.kind))
            for _ in range(thin):
                coefficients, p_restricted = self._sweep(state, rng)
                total += p_restricted
            out["coefficients"][row] = coefficients
            out["covariance"][row] = np.linalg.inv(state["precision"])
            out["restricted"][row] = ~state["on"]
            out["p_restricted"][row] = total / thin

    def _sweep(self, state: State, rng: np.random.Generator) -> tuple[Array, Array]:
        try:
            alpha, probability = self._draw_all(state, rng)
        except np.linalg.LinAlgError:
            raise InputError(
                "The published sampler lost all numerical precision: some series are almost "
                "exact combinations of others, or far apart in scale. Difference or rescale "
                "them, or use the exact sampler."
            ) from None
        return alpha.reshape(self.yx.shape), probability

    def _draw_all(self, state: State, rng: np.random.Generator) -> tuple[Array, Array]:
        """α, and each P(γ = 0 | the rest)."""
        alpha = self._draw_alpha(state, rng)
        psi = self._draw_covariance(state, rng, alpha)
        return alpha, self._draw_restrictions(state, rng, alpha, psi)

    def _prior_variances(self, state: State) -> Array:
        return state["variance"] * np.where(state["on"], 1.0, self.spike)

    def _draw_alpha(self, state: State, rng: np.random.Generator) -> Array:
        """Step 1 of both papers."""
        layout, prior = self.search.layout, self.search.prior
        variance = self._prior_variances(state)
        own_variance, gamma = self._own_coefficients(state["on"][self.ties], variance[self.ties])
        variance[self.search.status == IMPOSED] = 0.0
        of_b = np.full(self.yx.shape, prior.external_sd**2)
        of_b[self.in_b] = variance[layout.of_coefficient[self.in_b]]
        of_b.flat[self.position] = own_variance
        return steps.draw_coefficients(
            rng, self.xx, self.yx, state["precision"], of_b.ravel(), gamma
        )

    def _draw_covariance(self, state: State, rng: np.random.Generator, alpha: Array) -> Array:
        """Ψ: step 8 of Koop and Korobilis, 3 of Schnücker."""
        layout, prior, sample = self.search.layout, self.search.prior, self.sample
        variance = np.where(self.search.status == IMPOSED, 0.0, self._prior_variances(state))
        errors = sample.y - sample.x @ alpha.reshape(self.yx.shape).T
        if not self.search.grouping.searches_psi:
            state["precision"][:] = steps.draw_wishart_precision(rng, errors)
            return np.zeros(self.in_psi.shape)
        of_psi = prior.within_sd**2 * np.tri(len(self.in_psi), k=-1).T
        of_psi[self.in_psi] = variance[layout.of_psi[self.in_psi]]
        psi = steps.draw_psi(rng, errors, of_psi, prior.precision_shape, prior.precision_rate)
        state["precision"][:] = psi @ psi.T
        return psi

    def _own_coefficients(self, on: Array, variance: Array) -> tuple[Array, Array]:
        """Their prior variances, and Γ for all of α.

        A slot has the spike of the pair that Γ follows, or else the slab of its first pair.
        The last unit comes first in no pair, and has `own_sd`.
        """
        pairs, n_slots = self.search.layout.pairs, len(self.slot_start)
        held = self.order[~on[self.order]]
        candidates = np.append(held, self.order)
        slots, first = np.unique(pairs[candidates, 0], return_index=True)
        of_slot = np.full(n_slots, self.search.prior.own_sd**2)
        of_slot[slots] = variance[candidates[first]]

        shift = self.slot_start[steps.selection(n_slots, pairs[held])] - self.slot_start
        gamma = np.arange(self.yx.size)
        gamma[self.position] = self.position[np.arange(len(self.position)) + shift[self.slot_of]]
        return of_slot[self.slot_of], gamma

    def _draw_restrictions(
        self, state: State, rng: np.random.Generator, alpha: Array, psi: Array
    ) -> Array:
        """Steps 2 to 7 of Koop and Korobilis, for SI too. Returns each P(γ = 0 | the rest)."""
        links = np.append(alpha[self.in_b.ravel()], psi[self.in_psi])
        off_zero, off_spike = (
            np.bincount(self.restriction_of, np.append(links, own) ** 2, len(self.kind))
            for own in (alpha[self.first], alpha[self.first] - alpha[self.second])
        )
        on, variance = state["on"], state["variance"]
        squares = off_zero / np.where(on, 1.0, self.spike)
        variance[self.learned] = steps.draw_slab_variances(
            rng, self.theta, self.size[self.learned], squares[self.learned]
        )
        # S4 centres the slab of homogeneity on the other unit, and SSVSP on zero.
        off_slab = off_spike if self.search.grouping.links_by_block else off_zero
        probability = steps.spike_probability(
            self.size, off_spike, off_slab, variance, self.spike, self._shares(state)
        )
        probability = np.where(self.searched, probability, ~on)
        on[:] = rng.random(len(on)) >= probability
        self._draw_shares(state, rng)
        return probability

    def _shares(self, state: State) -> Array:
        """Each restriction's prior probability of not holding."""
        own = 1 - self.search.own_priors
        return np.where(self.follows_kind, state["inclusion"][self.kind], own)

    def _draw_shares(self, state: State, rng: np.random.Generator) -> None:
        for kind in self.shared:
            included = state["on"][self.searched & self.follows_kind & (self.kind == kind)]
            state["inclusion"][kind] = rng.beta(1 + included.sum(), 1 + (~included).sum())
