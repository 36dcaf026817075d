"""The published sampler with the indicator draws of Koop and Korobilis's code manual.

The manual compares the likelihood with a restriction and without it, as Kuo and Mallick (1998)
do. For that each coefficient has a value β from the slab at all times. The VAR's α is β with
zeros where a DI restriction holds, and with the copies that Γ makes.
"""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.special import expit, logit

from crossvar.arrays import Array
from crossvar.models.sampler import State
from crossvar.models.search import published_steps as steps
from crossvar.models.search.fixing import KINDS
from crossvar.models.search.published import PublishedSampler
from crossvar.models.search.search import Search


class ManualSampler(PublishedSampler):
    def __init__(self, search: Search) -> None:
        super().__init__(search)
        layout = search.layout
        self.static = self.kind == KINDS.index("SI")
        self.link_of = layout.of_coefficient.ravel()
        self.own = np.split(self.position, self.slot_start[1:])
        self.family_of = [layout.slots[first].family for first, _ in layout.pairs]
        self.pairs_of = defaultdict(list)
        for pair in self.order.tolist():
            self.pairs_of[self.family_of[pair]].append(pair)

    def _draw_all(self, state: State, rng: np.random.Generator) -> tuple[Array, Array]:
        on, variance = state["on"], state["variance"]
        curvature = np.kron(state["precision"], self.xx)
        slope = (state["precision"] @ self.yx).ravel()
        source = self._sources(on)
        beta = self._draw_beta(rng, curvature, slope, source, variance)
        values = np.append(beta, 0.0)  # so that the source -1 is a zero
        alpha = values[source]
        gradient = slope - curvature @ alpha
        probability = (~on).astype(float)
        prior_log_odds = logit(self._shares(state))
        for restriction in np.flatnonzero(self.searched & ~self.static).tolist():
            was_on = on[restriction]
            on[restriction] = not was_on
            other = self._sources_after(restriction, on, source)
            moved = np.flatnonzero(other != source)
            change = values[other[moved]] - alpha[moved]
            pull = change @ curvature[moved]
            gain = change @ (gradient[moved] - pull[moved] / 2)
            log_odds_of_on = prior_log_odds[restriction] + (-gain if was_on else gain)
            probability[restriction] = expit(-log_odds_of_on)
            on[restriction] = rng.random() >= probability[restriction]
            if on[restriction] != was_on:
                source, alpha, gradient = other, values[other], gradient - pull
        psi = self._draw_covariance(state, rng, alpha)
        return alpha, self._draw_rest(state, rng, beta, psi, probability)

    def _sources(self, on: Array) -> Array:
        """For each entry of α, the entry of β that it is; -1 for a zero."""
        source = np.where(np.append(on, True)[self.link_of], np.arange(self.yx.size), -1)
        for pairs in self.pairs_of.values():
            self._follow_ties(pairs, on, source)
        return source

    def _sources_after(self, flipped: int, on: Array, before: Array) -> Array:
        source, pair = before.copy(), flipped - self.search.layout.first_pair
        if pair >= 0:
            self._follow_ties(self.pairs_of[self.family_of[pair]], on, source)
        else:
            entries = np.flatnonzero(self.link_of == flipped)
            source[entries] = entries if on[flipped] else -1
        return source

    def _follow_ties(self, pairs: list[int], on: Array, source: Array) -> None:
        """Write Γ for one family of slots into `source`."""
        ends = self.search.layout.pairs[pairs]
        copied = steps.selection(len(self.own), ends[~on[self.ties][pairs]])
        for slot in np.unique(ends).tolist():
            source[self.own[slot]] = self.own[copied[slot]]

    def _draw_beta(
        self, rng: np.random.Generator, curvature: Array, slope: Array, source: Array, slabs: Array
    ) -> Array:
        prior, used = self.search.prior, np.flatnonzero(source >= 0)
        variance = np.append(slabs, prior.external_sd**2)[self.link_of]
        variance[self.position] = prior.own_sd**2
        gather = sparse.csr_array((np.ones(len(used)), (source[used], used)), curvature.shape)
        root = cholesky(gather @ (gather @ curvature).T + np.diag(1 / variance), check_finite=False)
        noise = solve_triangular(root, rng.standard_normal(len(root)), check_finite=False)
        return cho_solve((root, False), gather @ slope, check_finite=False) + noise

    def _draw_rest(
        self, state: State, rng: np.random.Generator, beta: Array, psi: Array, probability: Array
    ) -> Array:
        """The slab variances, the shares, and SI, on which the manual is silent, as published."""
        on, variance = state["on"], state["variance"]
        links = np.append(beta[self.in_b.ravel()], psi[self.in_psi])
        squares = np.bincount(self.restriction_of[: len(links)], links**2, len(on))
        spiked = np.where(self.static & ~on, self.spike, 1.0)
        variance[self.learned] = steps.draw_slab_variances(
            rng, self.theta, self.size[self.learned], (squares / spiked)[self.learned]
        )
        static = self.static & self.searched
        probability[static] = steps.spike_probability(
            self.size, squares, squares, variance, self.spike, self._shares(state)
        )[static]
        on[static] = rng.random(static.sum()) >= probability[static]
        self._draw_shares(state, rng)
        return probability
