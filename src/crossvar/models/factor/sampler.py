"""The factor model's chains: where they start, and what is kept of them."""

import numpy as np
import xarray as xr
from scipy.linalg.lapack import dtrtri

from crossvar.errors import InputError
from crossvar.models.factor.design import Design
from crossvar.models.factor.kernels.structures import Chain
from crossvar.models.factor.kernels.sweep import sweep
from crossvar.models.factor.prior import build_problem, term_order
from crossvar.models.factor.same_date import solved
from crossvar.models.factor.settings import FactorSettings
from crossvar.models.sampler import Recorded, Sampler, State
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.mixing import mixing

_ENOUGH_EFFECTIVE_DRAWS = 200
_ENOUGH_AGREEMENT = 1.03


class FactorSampler(Sampler):
    default_draws = 500
    default_warmup = 500
    default_thin = 2
    longest_thin = 16

    def __init__(self, model: FactorSettings, design: Design) -> None:
        self.sample, self.design = design.sample, design
        self.problem = build_problem(model, design)
        self._order = term_order(design)
        self._sigma2 = model.sigma2

    def recorded(self) -> dict[str, Recorded]:
        design = self.design
        n_dates, n_series = design.y.shape
        recorded = {
            "coefficients": Recorded(("series", "regressor"), (n_series, self.sample.x.shape[1])),
            "covariance": Recorded(("series", "other_series"), (n_series, n_series)),
            "factors": Recorded(("date", "factor"), (n_dates, len(design.factors))),
            "drift_variance": Recorded(("drifting_block",), (len(design.drifting_blocks),)),
            "side_coefficients": Recorded(("side_term",), (len(design.side),)),
            "sigma2": Recorded((), ()),
        }
        return {name: part for name, part in recorded.items() if all(part.shape)}

    def start(self, rng: np.random.Generator) -> State:
        problem, n_blocks = self.problem, len(self.design.drifting_blocks)
        (n_dates, n_series), prior = problem.y.shape, problem.drift_prior
        guess = 1 / prior.curvature if prior.curvature else prior.scale / prior.weight
        spread = min(1.0, np.sqrt(2 / abs(prior.weight)))  # about the prior's, of log h
        covariance = problem.error_scale / (problem.error_weight - n_series - 1)
        if isinstance(self._sigma2, str):
            share = rng.uniform(0.1, 0.9)
        else:
            share = 1 - 1 / (1 + self._sigma2 * self.design.squares.mean())
        chain = Chain(
            levels=problem.level_mean.copy(),
            walks=np.zeros((n_dates, len(problem.block))),
            drift=guess * np.exp(2 * spread * rng.normal(size=n_blocks)),
            whitener=np.tril(np.linalg.inv(np.linalg.cholesky(covariance))) * rng.uniform(0.5, 1),
            external=np.zeros((problem.external.shape[1], n_series)),
            share=np.array([share]),
            steps=np.append(np.full(n_blocks, 2 * spread), 0.2),
            sweeps=np.zeros(1, dtype=np.int64),
        )
        return chain._asdict()

    def warm_up(self, state: State, rng: np.random.Generator, sweeps: int) -> None:
        self._advance(Chain(**state), rng, sweeps, adapt=True)

    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        chain = Chain(**state)
        for row in range(len(out["factors"])):
            self._advance(chain, rng, thin, adapt=False)
            kept = self._in_data_units(chain)
            for name, values in out.items():
                values[row] = kept[name]

    def is_precise(self, draws: State) -> bool:
        """Judged by what mixes worst: the variances, and the factors at three dates."""
        n_dates = draws["factors"].shape[2]
        watched = [
            draws["factors"][:, :, [0, n_dates // 2, -1]],
            np.log(np.diagonal(draws["covariance"], axis1=2, axis2=3)),
        ]
        if "drift_variance" in draws:
            watched.append(np.log(draws["drift_variance"]))
        # Few draws cannot hold many effective ones, however far apart they are taken.
        enough = min(_ENOUGH_EFFECTIVE_DRAWS, draws["sigma2"].size / 4)
        return not any(
            (found.ess < enough).any() or (found.r_hat > _ENOUGH_AGREEMENT).any()
            for found in map(mixing, watched)
        )

    def posterior(self, draws: State) -> xr.Dataset:
        design, posterior = self.design, super().posterior(draws)
        labels = {
            "date": [str(date) for date in self.sample.dates],
            "factor": [factor.label for factor in design.factors],
            "drifting_block": design.drifting_blocks,
            "side_term": [f"{term.block} on {term.name}" for term in design.side],
        }
        posterior = posterior.assign_coords({dim: names for dim, names in labels.items() if names})
        return posterior.assign_coords(
            block=("factor", [factor.block for factor in design.factors])
        )

    def _advance(self, chain: Chain, rng: np.random.Generator, sweeps: int, *, adapt: bool) -> None:
        try:
            for _ in range(sweeps):
                sweep(self.problem, chain, rng, adapt)
            healthy = bool(np.isfinite(chain.whitener).all())
        except np.linalg.LinAlgError:
            healthy = False
        if not healthy:
            raise InputError(
                "The factor model's sampler ran out of numerical precision, as it can when some "
                "series are nearly exact combinations of others or differ hugely in scale. Leave "
                "such series out, difference those that trend, and keep the standardisation on."
            )

    def _in_data_units(self, chain: Chain) -> State:
        design, share = self.design, chain.share[0]
        paths = np.empty(self.problem.indices.shape)
        paths[:, self._order] = chain.levels
        paths[:, design.drifting] += chain.walks
        external = chain.external[: design.external.shape[1]].T
        root = design.series_scaling[1][:, None] * dtrtri(chain.whitener, lower=True)[0]
        learnt = isinstance(self._sigma2, str)
        covariance = (1 - share + share * self.problem.leverage[-1]) * (root @ root.T)
        coefficients = design.coefficients(paths[-1], external)
        last = VarDraws(coefficients[None], covariance[None], self.sample.lags)
        last = solved(design, last, paths[-1:, : len(design.factors)])
        return {
            "coefficients": last.coefficients[0],
            "covariance": last.covariance[0],
            "factors": paths[:, : len(design.factors)],
            "drift_variance": chain.drift,
            "side_coefficients": paths[-1, len(design.factors) :],
            "sigma2": share / (1 - share) / design.squares.mean() if learnt else self._sigma2,
        }
