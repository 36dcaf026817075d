"""The scores of a backtest, absolute and against a benchmark."""

from dataclasses import dataclass, replace
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.batch import Failure
from crossvar.checks import listing, require_known
from crossvar.data.dummies import dummies_among
from crossvar.data.labels import label_of
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.backtest.trial import QUANTITIES, Scored
from crossvar.evaluation.scores import DM_TESTS
from crossvar.result import Result
from crossvar.tables.text import plain_text

Trial = tuple[str, pd.Period]  # a model's label and an origin


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """`to_frame` has one row for each model, horizon and series; `summary` pools the series.

    A model's own scores average over the origins at which it has a forecast, and whatever is set
    against the benchmark over those at which both have one.

    Examples
    --------
    >>> scores = cv.backtest(panel, ["ols", "bvar"], first_origin="2024Q1", draws=20, cores=1)
    """

    _design: Design
    _outcomes: dict[Trial, Scored | Failure]
    benchmark: str
    seed: int
    _dm_test: str = "cosine"

    @cached_property
    def models(self) -> list[str]:
        """The models' labels."""
        return list(dict.fromkeys(label for label, _ in self._outcomes))

    @cached_property
    def origins(self) -> pd.PeriodIndex:
        """The dates from which forecasts were made."""
        return pd.PeriodIndex([origin for _, origin in self._outcomes], name="origin").unique()

    def against(self, benchmark: str) -> "Backtest":
        """The same backtest with another of its models as the benchmark.

        Parameters
        ----------
        benchmark
            That model's label.

        Returns
        -------
        Backtest
            Nothing is fitted again.

        Examples
        --------
        >>> scores.against("bvar").benchmark
        'bvar'
        """
        return replace(self, benchmark=require_known(benchmark, self.models, "model"))

    def to_frame(self) -> pd.DataFrame:
        """The scores, and how they compare with the benchmark's.

        Returns
        -------
        DataFrame
            `model, horizon, unit, variable`; `msfe, log_score, crps` over so many `origins`;
            `relative_msfe, log_score_gain, relative_crps`; and the Diebold-Mariano statistics
            `dm_msfe, dm_log_score, dm_crps`, negative where the model is better, with `p_msfe,
            p_log_score, p_crps`.

        Examples
        --------
        >>> table = scores.to_frame()
        """
        horizons = range(1, self._actual.shape[1] + 1)
        tables = [self._rows(model, horizon) for model in self.models for horizon in horizons]
        table = pd.concat(tables, ignore_index=True)
        return table[table["origins"] > 0].reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """The scores against the benchmark, pooled over the series.

        Returns
        -------
        DataFrame
            `model, horizon, origins`; the geometric means `relative_msfe` and `relative_crps`; the
            mean `log_score_gain`; and in `improved_msfe`, `improved_log_score` and `improved_crps`
            the share of series that beat the benchmark.

        Examples
        --------
        >>> table = scores.summary()
        """
        table = self.to_frame()
        ratios = ["relative_msfe", "relative_crps"]
        gains = {
            "improved_msfe": 1 - table["relative_msfe"],
            "improved_log_score": table["log_score_gain"],
            "improved_crps": 1 - table["relative_crps"],
        }
        table = table.assign(**{name: np.heaviside(gain, 0) for name, gain in gains.items()})
        table[ratios] = np.log(table[ratios])
        columns = ["relative_msfe", "log_score_gain", "relative_crps", *gains]
        pooled = table.groupby(["model", "horizon"], sort=False)[columns].mean().reset_index()
        pooled[ratios] = np.exp(pooled[ratios])
        pooled.loc[pooled["model"] == self.benchmark, list(gains)] = np.nan
        return pooled

    def forecasts(self) -> pd.DataFrame:
        """Every forecast, with its outcome and its scores.

        Returns
        -------
        DataFrame
            `model, origin, horizon, date, unit, variable, actual, mean, log_score, crps`.

        Examples
        --------
        >>> table = scores.forecasts()
        """
        parts = []
        for model in self.models:
            values = self._values(model)
            scored = origin, step, column = np.nonzero(~np.isnan(self._actual + values[0]))
            origins = self.origins[origin]
            dates = self._design.panel.calendar.shift(origins, step + 1)
            when = {"origin": origins, "horizon": step + 1, "date": dates}
            series = {name: labels[column] for name, labels in self._series.items()}
            numbers = dict(zip(QUANTITIES, (part[scored] for part in values), strict=True))
            actual = {"actual": self._actual[scored]}
            parts.append(pd.DataFrame({"model": model} | when | series | actual | numbers))
        return pd.concat(parts, ignore_index=True)

    def problems(self) -> pd.DataFrame:
        """The origins that failed, and the warnings of the others.

        Returns
        -------
        DataFrame
            `model, origin, failed, message`.

        Examples
        --------
        >>> table = scores.problems()
        """
        rows = [
            (*trial, isinstance(outcome, Failure), message)
            for trial, outcome in self._outcomes.items()
            for message in ([outcome.message] if isinstance(outcome, Failure) else outcome.concerns)
        ]
        table = pd.DataFrame(rows, columns=["model", "origin", "failed", "message"])
        return table.astype({"failed": bool})

    def describe(self) -> str:
        design, origins = self._design, self.origins
        sample = f"rolling window of {design.window} dates" if design.window else "expanding sample"
        text = (
            f"Backtest from {len(origins)} origin(s), {origins[0]} to {origins[-1]}; {sample}; "
            f"seed {self.seed}.\nAgainst {self.benchmark}, a relative MSFE or CRPS below 1 is "
            "better, and so is a positive gain in log score."
        )
        if design.reestimate != 1:
            when = (
                "first" if design.reestimate == "never" else f"first of every {design.reestimate}"
            )
            text += f"\nOf the origins, the models are estimated only at the {when}."
        if design.exog is not None and design.future_exog == "actual":
            text += "\nThe forecasts know the actual future of the exogenous series."
        elif design.exog is not None:
            dummies = dummies_among(design.exog)
            if len(dummies) < len(design.exog.series):
                text += "\nExogenous series are held at their values at the origin."
            if dummies:
                text += "\nAfter an origin, the dummies of events are zero."
        if design.slow:
            text += (
                f"\nThese series repeat a slower period's value: "
                f"{listing(map(label_of, design.slow), 4)}. An origin sees only periods that have "
                "ended, and the last of those stands in for the one under way."
            )
        problems = self.problems()
        if len(failed := problems.loc[problems["failed"], "model"].value_counts(sort=False)):
            counts = listing(f"{model} at {count}" for model, count in failed.items())
            text += f"\nOrigins that failed are left out: {counts}."
        return text

    def __repr__(self) -> str:
        return f"{self.describe()}\n{plain_text(self._shown())}"

    def _repr_html_(self) -> str:
        table = self._shown().to_html(index=False, na_rep="", float_format="{:.4g}".format)
        return f"<p>{escape(self.describe())}</p>{table}"

    def _shown(self) -> pd.DataFrame:
        summary = self.summary().dropna(subset="improved_msfe")
        return self.to_frame().iloc[:, :8] if summary.empty else summary.round(3)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "scores": self.to_frame(),
            "summary": self.summary(),
            "forecasts": self.forecasts(),
            "problems": self.problems(),
        }

    def _concerns(self) -> list[str]:
        """One sentence for each model and kind of problem, however many origins have it."""
        return [
            f"{model} {'failed' if failed else 'gave warnings'} at {rows['origin'].nunique()} of "
            f"{len(self.origins)} origins ({listing(rows['origin'].unique(), 3)}). The first: "
            f"{rows['message'].iloc[0]}"
            for (model, failed), rows in self.problems().groupby(["model", "failed"], sort=False)
        ]

    @cached_property
    def _series(self) -> dict[str, Array]:
        units, variables = np.array(self._design.panel.series, dtype=object).T
        return {"unit": units, "variable": variables}

    @cached_property
    def _actual(self) -> Array:
        """(origin, horizon, series)."""
        values, shift = self._design.panel.values, self._design.panel.calendar.shift
        steps = range(1, self._design.reach(self.origins[0]) + 1)
        return np.stack([values.reindex(shift(self.origins, step)) for step in steps], axis=1)

    def _values(self, model: str) -> Array:
        """(QUANTITIES, origin, horizon, series); NaN where there is no forecast."""
        values = np.full((len(QUANTITIES), *self._actual.shape), np.nan)
        for row, origin in enumerate(self.origins):
            if isinstance(scored := self._outcomes[model, origin], Scored):
                values[:, row, : scored.values.shape[1]] = scored.values
        return values

    def _losses(self, model: str, horizon: int) -> Array:
        """(origin, score, series): squared error, minus the log score, and CRPS."""
        mean, log_score, crps = self._values(model)[:, :, horizon - 1]
        return np.stack([(self._actual[:, horizon - 1] - mean) ** 2, -log_score, crps], axis=1)

    def _rows(self, model: str, horizon: int) -> pd.DataFrame:
        ours, theirs = self._losses(model, horizon), self._losses(self.benchmark, horizon)
        differences = ours - theirs
        own = _average(ours)
        paired = [_average(np.where(np.isnan(differences), np.nan, x)) for x in (ours, theirs)]
        overlap = -(-horizon // self._design.every)
        statistics, p_values = DM_TESTS[self._dm_test](differences, overlap)
        columns = {
            "msfe": own[0],
            "log_score": -own[1],
            "crps": own[2],
            "origins": (~np.isnan(ours[:, 0])).sum(axis=0),
            "relative_msfe": paired[0][0] / paired[1][0],
            "log_score_gain": paired[1][1] - paired[0][1],
            "relative_crps": paired[0][2] / paired[1][2],
        }
        for row, score in enumerate(("msfe", "log_score", "crps")):
            columns |= {f"dm_{score}": statistics[row], f"p_{score}": p_values[row]}
        return pd.DataFrame({"model": model, "horizon": horizon} | self._series | columns)

    _painter = "crossvar.evaluation.plots:backtest"


def _average(losses: Array) -> Array:
    """Over the origins that have a value; NaN where none has."""
    count = (~np.isnan(losses)).sum(axis=0)
    return np.nansum(losses, axis=0) / np.where(count, count, np.nan)
