"""The exact sampler for a constant covariance, whose sweep reads X'X, X'Y and Y'Y."""

import numpy as np

from crossvar.arrays import Array
from crossvar.models.sampler import State
from crossvar.models.search.kernels.records import Record
from crossvar.models.search.kernels.structures import Chain
from crossvar.models.search.kernels.sweep import Sweep, stages
from crossvar.models.search.problem import build_problem
from crossvar.models.search.sampler import ExactSampler
from crossvar.models.search.scratch import moments, scratch
from crossvar.models.search.search import Search


class MomentSampler(ExactSampler):
    def __init__(self, search: Search) -> None:
        self.problem = build_problem(search)
        super().__init__(search, self.problem.decisions, self.problem.ties, stages(self.problem))
        self._moments = moments(self.problem)

    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        record = self._record(out)
        self._run(state, rng, np.ones(len(record.coefficients) * thin), np.empty(0), record)
        self._restore(record, out)

    def _sweep(
        self,
        state: State,
        temperatures: Array,
        log_likelihoods: Array,
        record: Record,
        tuning: bool,
    ) -> Sweep:
        space = scratch(self.problem, len(self.search.status), self._moments)
        return Sweep(self.problem, Chain(**state), *space, temperatures, log_likelihoods, record)
