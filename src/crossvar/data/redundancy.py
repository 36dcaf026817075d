"""Series that add nothing: constants, copies, and exact combinations of others.

The likelihood of such a panel has no maximum. A prior hides that, and then lets a spread move
while both its rates stay still.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, shell_word
from crossvar.data.panel import GLOBAL, Panel, series_label
from crossvar.errors import InputError, warn

Series = tuple[str, str]

_ROUNDING = 1e-12
_EXACT = 1e-4  # of a series' changes, left unexplained; single precision leaves less
_NEAR = 0.05
_SPARE_DATES = 10  # with fewer, a combination can come that close by chance
_MOST_FOR_TRIPLES, _MOST_FOR_GAPPED_TRIPLES = 400, 150
_MOST_DECIMALS = 6


def require_distinct_series(panel: Panel, exog: Panel | None, dates: pd.PeriodIndex) -> None:
    """Refuse constant series, copies and identities; warn of an identity up to rounding."""
    table = _Table(panel, exog, dates)
    table.require_movement()
    table.require_no_copies()
    table.require_no_identity()


class _Table:
    """The exogenous series, then the panel's, then the panel's a date earlier."""

    def __init__(self, panel: Panel, exog: Panel | None, dates: pd.PeriodIndex) -> None:
        values, outside = panel.values, exog.series if exog else []
        parts = [*([exog.values] if exog else []), values, values.shift()]
        self.values = np.hstack([part.loc[dates].to_numpy() for part in parts])
        self.series: list[Series] = [*outside, *panel.series, *panel.series]
        self.own = range(len(outside), len(outside) + len(panel.series))
        self.span = f"from {dates[0]} to {dates[-1]}"

    def require_movement(self) -> None:
        values = self.values[:, : self.own.stop]
        still = np.nanstd(values, axis=0) <= _ROUNDING * np.nanmax(np.abs(values), axis=0)
        if constant := np.flatnonzero(still).tolist():
            raise InputError(
                f"Constant series {self.span}: {self._names(constant)}. A series that never moves "
                f"cannot be modelled. {self._remedy(constant)}"
            )

    def require_no_copies(self) -> None:
        order = np.r_[self.own, : self.own.start]  # of two copies, the exogenous one is to go
        values = self.values[:, order]
        standard = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
        copies = np.abs(_shared_correlations(standard, ~np.isnan(values))) > 1 - _ROUNDING
        if later := order[np.triu(copies, 1).any(axis=0)].tolist():
            row = copies[(copies.sum(axis=1) > 1).argmax()]
            same = (np.nan_to_num(values[:, row] - values[:, row][:, :1]) == 0).all()
            more = " Other series have copies too." * (len(later) >= int(row.sum()))
            raise InputError(
                f"The series {self._names(order[row])} are identical {self.span}"
                f"{'' if same else ', up to scale and level'}, which no VAR can fit.{more} "
                f"Keep one of each. {self._remedy(later)}"
            )

    def require_no_identity(self) -> None:
        exact: dict[int, list[int]] = {}
        near: dict[int, list[int]] = {}
        for group, small in self._groups():
            gone = {*exact, *(column + len(self.own) for column in exact)}
            group = [column for column in group if column not in gone]
            for column, others, left in _explained(self.values, group):
                if column not in self.own or not others:
                    continue
                if left < _EXACT:
                    exact[column] = others
                elif small and _within_rounding(self.values, column, others):
                    near.setdefault(column, others)
        if exact:
            raise InputError(
                f"An identity holds {self.span}: {self._equation(exact)}. A model would let the "
                f"one move while the others stay still. {self._remedy(sorted(exact))}"
            )
        if near:
            warn(
                f"An identity holds {self.span} but for rounding: {self._equation(near)}. Its "
                f"shocks are rounding errors. {self._remedy(sorted(near))}"
            )

    def _groups(self) -> Iterator[tuple[list[int], bool]]:
        """Sets of columns among which to look, and whether each is one unit's.

        With more series than dates, every series is a combination of all the others.
        """
        units = np.array([unit for unit, _ in self.series])
        variables = np.array([variable for _, variable in self.series])
        current = np.arange(len(units)) < self.own.stop
        outside = np.arange(len(units)) < self.own.start
        for unit in dict.fromkeys(units[self.own]):
            now = np.flatnonzero(current & (outside | np.isin(units, [unit, GLOBAL]))).tolist()
            yield now, True
            yield [*np.flatnonzero(~current & (units == unit)).tolist(), *now], False
        if self.own.stop + _SPARE_DATES < min(
            len(self.values), len(_changes(self.values[:, current])) + 1
        ):
            yield list(range(self.own.stop)), False
            return
        for variable in dict.fromkeys(variables[self.own]):
            yield np.flatnonzero(current & (outside | (variables == variable))).tolist(), False
        if self.own.stop <= _MOST_FOR_TRIPLES:
            yield from ((triple, False) for triple in _triples(self.values[:, : self.own.stop]))
        if self.own.stop <= _MOST_FOR_GAPPED_TRIPLES and np.isnan(self.values[:, current]).any():
            yield from ((triple, False) for triple in _gapped_triples(self.values[:, current]))

    def _equation(self, found: dict[int, list[int]]) -> str:
        (column, others), *rest = sorted(found.items())
        changes = _changes(self.values[:, [column, *others]], scaled=False)
        terms = ""
        for other, weight in zip(others, _fit(changes)[0], strict=True):
            size = f"{abs(weight):.3g} ".removeprefix("1 ")
            terms += f" {'+' if weight > 0 else '-'} {size}{self._names([other])}"
        equation = f"{self._names([column])} moves as {terms.removeprefix(' +').strip()}"
        if len(others) > 6:
            equation = f"{self._names([column])} is a combination of {self._names(others)}"
        return equation + (f", and likewise {self._names([c for c, _ in rest])}" if rest else "")

    def _names(self, columns: Sequence[int] | Array) -> str:
        return listing(
            series_label(self.series[c]) + ("" if c < self.own.stop else "(-1)") for c in columns
        )

    def _remedy(self, columns: list[int]) -> str:
        remedies = []
        if own := [self.series[c] for c in columns if c in self.own]:
            remedies.append(drop_advice(own, [self.series[c] for c in self.own]))
        if outside := [self.series[c] for c in columns if c < self.own.start]:
            remedies.append(exog_advice(outside, self.series[: self.own.start]))
        return " ".join(remedies)


def drop_advice(unwanted: list[Series], series: list[Series]) -> str:
    """A sentence with the option that leaves out these series, in full so that it can be copied."""
    kept = {variable for own, variable in series if (own, variable) not in unwanted}
    if not kept:
        return "Choose other series or other dates."
    kept |= {unit for unit, _ in series}  # a bare name would mean the unit
    labels = dict.fromkeys(series_label(own) if own[1] in kept else own[1] for own in unwanted)
    return (
        f"Leave out {'that series' if len(unwanted) == 1 else f'{len(unwanted)} series'} with "
        f"--drop {shell_word(','.join(labels))} (in Python, panel.select(drop=...))."
    )


def exog_advice(unwanted: list[Series], series: list[Series]) -> str:
    """The same for exogenous series."""
    if kept := ",".join(series_label(own) for own in series if own not in unwanted):
        return f"Leave out the exogenous ones with --exog-variables {shell_word(kept)}."
    return "Leave out --exog."


def _changes(values: Array, *, scaled: bool = True) -> Array:
    """Centred first differences. Levels that trend together nearly explain one another."""
    changes = np.diff(values, axis=0)
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < 2:
        return changes
    sizes = np.linalg.norm(changes, axis=0)
    changes = changes - changes.mean(axis=0)
    lengths = np.linalg.norm(changes, axis=0)
    return changes / np.where(lengths > _EXACT * sizes, lengths, np.inf) if scaled else changes


def _shared_correlations(values: Array, known: Array) -> Array:
    """Of each two columns, on the dates that both have; zero where those are few.

    `values` is zero where it is not `known`.
    """
    weights = known.astype(float)
    counts, sums, squares = weights.T @ weights, values.T @ weights, (values**2).T @ weights
    means = sums / np.maximum(counts, 1)
    spreads = squares - sums * means
    moves = (spreads > _EXACT * squares) & (counts >= min(_SPARE_DATES, len(values)))
    scales = np.sqrt(np.where(moves, spreads, np.inf))
    return (values.T @ values - sums * means.T) / (scales * scales.T)


def _fit(table: Array) -> tuple[Array, Array]:
    """The coefficients and residuals of the first column on the others."""
    lengths = np.linalg.norm(table[:, 1:], axis=0)
    weights = np.linalg.lstsq(table[:, 1:] / lengths, table[:, 0])[0] / lengths
    return weights, table[:, 0] - table[:, 1:] @ weights


def _explained(values: Array, group: list[int]) -> Iterator[tuple[int, list[int], float]]:
    """Each column that earlier ones in `group` nearly explain, those, and the share left."""
    changes = _changes(values[:, group])
    if len(group) + _SPARE_DATES > len(changes):
        return
    basis, kept = np.empty_like(changes, order="F"), list[int]()
    for position in np.flatnonzero(changes.any(axis=0)).tolist():
        rest, known = changes[:, position], basis[:, : len(kept)]
        for _ in range(2):  # once more, for what rounding left
            rest = rest - known @ (known.T @ rest)
        left = float(np.linalg.norm(rest))
        if left < _NEAR:
            weights = np.linalg.lstsq(changes[:, kept], changes[:, position])[0]
            needed = np.array(kept)[np.abs(weights) > max(3 * left, _EXACT)]
            yield group[position], [group[at] for at in needed], left
        if left >= _EXACT:
            basis[:, len(kept)] = rest / left
            kept.append(position)


def _triples(values: Array) -> Iterator[list[int]]:
    """Three series of which two, given the first, are perfectly correlated."""
    changes = _changes(values)
    if len(changes) < 3 + _SPARE_DATES:
        return
    correlations = changes.T @ changes
    for first in range(len(correlations) - 2):
        shared = correlations[first, first + 1 :]
        partial = correlations[first + 1 :, first + 1 :] - np.outer(shared, shared)
        variances = partial.diagonal()
        perfect = partial**2 > (1 - 100 * _EXACT**2) * np.outer(variances, variances)
        for pair in np.argwhere(np.triu(perfect, 1)) + first + 1:
            yield [first, *pair.tolist()]


def _gapped_triples(values: Array) -> Iterator[list[int]]:
    """As `_triples`, each on the dates that its own three series have."""
    changes = np.diff(values, axis=0)
    known = np.isfinite(changes)
    changes = np.where(known, changes, 0.0)
    for first in range(changes.shape[1] - 2):
        a = changes[known[:, first], first, None]
        b, has = changes[known[:, first], first + 1 :], known[known[:, first], first + 1 :] * 1.0
        aa, ab, bb, bc = (a**2 * has).T @ has, (a * b).T @ has, (b**2).T @ has, b.T @ b
        left, shared = aa * bb - ab**2, aa * bc - ab * ab.T
        perfect = shared**2 > (1 - 100 * _EXACT**2) * left * left.T
        for pair in np.argwhere(np.triu(perfect & (has.T @ has >= 3 + _SPARE_DATES), 1)):
            yield [first, *(pair + first + 1).tolist()]


def _within_rounding(values: Array, column: int, others: list[int]) -> bool:
    """Whether the few decimals with which the series are written explain all that is left."""
    table = values[:, [column, *others]]
    table = table[np.isfinite(table).all(axis=1)]
    steps = np.zeros(table.shape[1])
    for step in 10.0 ** np.arange(-_MOST_DECIMALS, 1):
        steps[(np.abs(table / step - np.round(table / step)) < 1e-4).all(axis=0)] = step
    weights, left = _fit(table - table.mean(axis=0))
    return bool(np.abs(left).max() <= 0.75 * np.abs(np.r_[1, weights]) @ steps)
