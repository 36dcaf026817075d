"""A model added by the steps in docs/architecture.md: a ridge VAR with uncorrelated errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.drawing.canvas import Picture
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.models.mcmc import McmcModel
from crossvar.models.sampler import Recorded, Sampler
from crossvar.posterior.draws import VAR_DIMS
from crossvar.result import Table


class RidgeSampler(Sampler):
    default_chains, default_draws, default_warmup = 2, 100, 10

    def __init__(self, sample, penalty):
        self.sample, self.penalty = sample, penalty

    def recorded(self):
        series, regressors = self.sample.y.shape[1], self.sample.x.shape[1]
        shapes = {"coefficients": (series, regressors), "covariance": (series, series)}
        return {name: Recorded(VAR_DIMS[name], shape) for name, shape in shapes.items()}

    def start(self, rng):
        return {name: np.ones(one.shape) for name, one in self.recorded().items()}

    def warm_up(self, state, rng, sweeps):
        x = self.sample.x
        for _ in range(sweeps):
            variances = []
            for row, y in enumerate(self.sample.y.T):
                variance = state["covariance"][row, row]
                spread = np.linalg.inv(x.T @ x / variance + self.penalty * np.eye(x.shape[1]))
                noise = np.linalg.cholesky(spread) @ rng.normal(size=len(spread))
                state["coefficients"][row] = drawn = spread @ x.T @ y / variance + noise
                variances.append(((y - x @ drawn) ** 2).sum() / rng.chisquare(len(y)))
            state["covariance"][:] = np.diag(variances)

    def draw(self, state, rng, thin, out):
        for at in range(len(out["coefficients"])):
            self.warm_up(state, rng, thin)
            for name, kept in out.items():
                kept[at] = state[name]


class Persistence(Table):
    _painter = "crossvar.models.toy:draw_persistence"


def draw_persistence(result):
    picture, table = Picture.sized(4, 2, "Own first lags"), result.to_frame()
    picture.panels(1, 1)[0].barh(table["series"], table["own_lag"])
    return picture


def draw_fit(fit):
    return draw_persistence(fit.persistence())


class ToyFit(Fit):
    _analyses = (*Fit._analyses, "persistence")

    def persistence(self, *, digits: int = 2):
        own = self._core.var_draws().coefficients.mean(axis=0).diagonal().round(digits)
        table = pd.DataFrame({"series": self.posterior["series"].values, "own_lag": own})
        return Persistence(table, ("Each series' own first lag.",))

    def _tables(self):
        return super()._tables() | {"persistence": self.persistence().to_frame()}

    def _findings(self):
        return [f"The ridge penalty is {self.model.penalty:g}."]

    def _plots(self):
        return {"persistence": "crossvar.models.toy:draw_fit"} | super()._plots()


@dataclass(frozen=True, kw_only=True)
class Toy(McmcModel[ToyFit]):
    name = "toy"
    title = "Ridge VAR"
    _fit_class = ToyFit

    penalty: float = 1.0

    def _check(self, sample):
        if not self.penalty > 0:
            raise InputError(f"penalty must be positive, not {self.penalty}.")

    def _sampler(self, sample):
        return RidgeSampler(sample, self.penalty)
