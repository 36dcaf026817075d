"""The panel: series of units and variables over consecutive dates."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from crossvar.checks import listing, require_flag, require_known
from crossvar.data.calendars import Calendar
from crossvar.data.closures import closed_days
from crossvar.data.countries import match_units
from crossvar.data.dates import DateLike, to_date
from crossvar.data.names import spelled_as, wanted_labels
from crossvar.data.transforms import TRANSFORMS, Transform
from crossvar.errors import InputError

GLOBAL = "global"  # the unit of a series that belongs to no country, such as the oil price

SeriesLike = str | tuple[str, str]


class Panel:
    """An immutable table of dates × series, where a series is one unit's variable.

    Build one with `read_panel`. Units may have different variables, and values may be missing.
    A unit's series always stand side by side.

    Parameters
    ----------
    values
        A DataFrame with dates down and (unit, variable) across.
    levels, transforms
        Where `values` are transformed: the series before that, and each variable's transform.
        `transform` sets both.
    calendar
        Which date follows which; by default it is worked out from the dates.
    unbalanced
        Whether a fit keeps the dates that only some series have.

    Examples
    --------
    >>> panel = cv.example("simulated")
    >>> panel.units
    ['AT', 'BE', 'DE', 'FR']
    """

    def __init__(
        self,
        values: pd.DataFrame,
        levels: pd.DataFrame | None = None,
        transforms: Mapping[str, str] | None = None,
        calendar: Calendar | None = None,
        unbalanced: bool = False,
    ) -> None:
        """`values` has (unit, variable) columns and a PeriodIndex, in which only days may be
        skipped. `calendar` is that of the panel from which this one was cut."""
        order = [(unit, name) for unit, own in _by_unit(values.columns).items() for name in own]
        self._values = _arranged(values, order)
        self._levels = self._values if levels is None else _arranged(levels, order)
        self._calendar = calendar or Calendar.of(self._levels.index)
        self._unbalanced = unbalanced
        present = {variable for _, variable in order}
        self._transforms = {v: name for v, name in (transforms or {}).items() if v in present}

    @property
    def values(self) -> pd.DataFrame:
        """The series after their transforms."""
        return self._values.copy()

    @property
    def levels(self) -> pd.DataFrame:
        """The series before their transforms, with the earlier dates that those looked back to."""
        return self._levels.copy()

    @property
    def transforms(self) -> dict[str, str]:
        """The transform of each variable that has one."""
        return dict(self._transforms)

    @property
    def dates(self) -> pd.PeriodIndex:
        """The dates, in order."""
        return self._values.index

    @property
    def calendar(self) -> Calendar:
        """Which date follows which: `calendar.shift(date, 1)` steps over weekends and holidays."""
        return self._calendar

    @property
    def series(self) -> list[tuple[str, str]]:
        """The (unit, variable) of each column."""
        return list(self._values.columns)

    @property
    def units(self) -> list[str]:
        """The units, in order. Series that belong to no unit have the unit `global`."""
        return list(dict.fromkeys(unit for unit, _ in self.series))

    @property
    def variables(self) -> list[str]:
        """The variables that any unit has."""
        return merged_order(_by_unit(self.series).values())

    def select(
        self,
        *,
        units: Sequence[str] | None = None,
        variables: Sequence[str] | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        drop: str | Sequence[SeriesLike] | None = None,
    ) -> "Panel":
        """A part of the panel.

        Parameters
        ----------
        units, variables
            Keep these, in the order given.
        start, end
            The first and the last date to keep.
        drop
            Leave out these series, as `"FR:r,IT:r"` or `[("FR", "r")]`, or whole units or
            variables.

        Returns
        -------
        Panel
            That part, with its transforms.

        Examples
        --------
        >>> panel.select(units=["DE", "FR"], start="2020Q1", drop="FR:p").values.shape
        (20, 3)
        """
        series = chosen_series(self.series, units, variables)
        if drop is not None:
            series = without(series, drop, self.series)
        first = self.dates[0] if start is None else to_date(start, self.dates)
        last = self.dates[-1] if end is None else to_date(end, self.dates, last=True)
        values = _columns(self._values, series).loc[first:last]
        if values.empty:
            raise InputError(
                f"No dates lie between {first} and {last}: the data run from {self.dates[0]} "
                f"to {self.dates[-1]}. Change the start or the end."
            )
        return Panel(
            values, self._levels.loc[:last], self._transforms, self._calendar, self._unbalanced
        )

    def transform(self, by_variable: Mapping[str, str] | None = None, /, **named: str) -> "Panel":
        """Transform variables by "diff", "log", "logdiff" or "yoy".

        Parameters
        ----------
        by_variable
            A mapping from variables to transforms. A variable takes one.
        **named
            The same as keywords.

        Returns
        -------
        Panel
            It keeps the levels, so that analyses can undo the transforms.

        Examples
        --------
        >>> panel.transform(p="diff").transforms
        {'p': 'diff'}
        """
        values, transforms = self.values, self.transforms
        closed = closed_days(self._levels)
        for variable, name in {**(by_variable or {}), **named}.items():
            require_known(variable, self.variables, "variable")
            require_known(name, TRANSFORMS, "transform")
            if variable in transforms:
                raise InputError(
                    f"'{variable}' already has the transform {transforms[variable]}, and a "
                    "variable takes one. For a difference of logs use logdiff."
                )
            transforms[variable] = name
            transform = Transform.named(name, self.dates)
            for series in self.series:
                if series[1] == variable:
                    levels = self._levels[series][~closed[series]].loc[: self.dates[-1]]
                    first = max(levels.index.searchsorted(self.dates[0]) - transform.span, 0)
                    values[series] = transform.apply(levels.iloc[first:])
        return Panel(values, self._levels, transforms, self._calendar, self._unbalanced)

    def relative_to(self, unit: str, *, variables: Sequence[str] | None = None) -> "Panel":
        """Subtract `unit`'s series from those of the other units, and drop them: spreads over DE.

        The levels of the result are the gap, or after log and logdiff the ratio. After yoy the
        gap between the growth rates is itself the level. Global series stay as they are.

        Parameters
        ----------
        unit
            The unit to subtract.
        variables
            Only these variables; by default all.

        Returns
        -------
        Panel
            The gaps.

        Examples
        --------
        >>> panel.relative_to("DE").units
        ['AT', 'BE', 'FR']
        """
        require_known(unit, self.units, "unit")
        values, levels, transforms = self.values, self.levels, self.transforms
        by_unit = _by_unit(series for series in self.series if series[0] != GLOBAL)
        for variable in _chosen(variables, merged_order(by_unit.values()), "variable"):
            base = (
                unit,
                require_known(variable, by_unit.get(unit, ()), "variable", f"unit {unit}"),
            )
            others = [
                (own, variable) for own in by_unit if own != unit and variable in by_unit[own]
            ]
            if not others:
                raise InputError(
                    f"Only {unit} has '{variable}', so nothing is relative to it. Add a unit."
                )
            name = transforms.get(variable)
            for series in others:
                values[series] -= values[base]
                if name == "yoy":
                    levels[series] = values[series]
                elif name in ("log", "logdiff"):
                    levels[series] /= levels[base]
                else:
                    levels[series] -= levels[base]
            if name == "yoy":
                del transforms[variable]
            del values[base]
        return Panel(values, levels, transforms, self._calendar, self._unbalanced)

    def unbalanced(self, keep: bool = True) -> "Panel":
        """The same panel, of which a fit keeps the dates that only some series have.

        The searches and the hybrid model then draw the values before a series starts and after it
        ends. Otherwise those dates are trimmed.

        Parameters
        ----------
        keep : bool
            False returns to trimming.

        Returns
        -------
        Panel
            What is selected or transformed from it is unbalanced too.

        Examples
        --------
        >>> panel.unbalanced().is_unbalanced
        True
        """
        require_flag(keep, "unbalanced")
        return Panel(self._values, self._levels, self._transforms, self._calendar, keep)

    @property
    def is_unbalanced(self) -> bool:
        """Whether a fit keeps the dates that only some series have; see `unbalanced`."""
        return self._unbalanced

    def to_frame(self) -> pd.DataFrame:
        """The panel as a tidy table, without the missing values.

        Returns
        -------
        DataFrame
            `date, unit, variable, value`.

        Examples
        --------
        >>> table = panel.to_frame()
        """
        tidy = self._values.unstack().rename("value").dropna().reset_index()
        return tidy[["date", "unit", "variable", "value"]]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Panel)
            and self._values.equals(other._values)
            and self._transforms == other._transforms
            and self._unbalanced == other._unbalanced
        )

    def __repr__(self) -> str:
        variables = (
            f"{name} ({self._transforms[name]})" if name in self._transforms else name
            for name in self.variables
        )
        return (
            f"Panel of {len(self.series)} series, {self.dates[0]} to {self.dates[-1]}\n"
            f"  units: {listing(self.units)}\n  variables: {listing(variables)}"
        )


def series_label(series: tuple[str, str]) -> str:
    return ":".join(series)


def series_position(panel: Panel, series: SeriesLike) -> int:
    """The column of `("GR", "spread")` or `"GR:spread"`."""
    if isinstance(series, str):
        labels = [series_label(known) for known in panel.series]
        return labels.index(require_known(series, labels, "series"))
    if not isinstance(series, Sequence) or len(series) != 2:
        raise InputError(f"Name a series as (unit, variable) or 'unit:variable', not {series!r}.")
    unit, variable = series[0], series[1]
    require_known(unit, panel.units, "unit")
    own = [name for owner, name in panel.series if owner == unit]
    return panel.series.index((unit, require_known(variable, own, "variable", f"unit {unit}")))


def chosen_series(
    series: list[tuple[str, str]], units: Sequence[str] | None, variables: Sequence[str] | None
) -> list[tuple[str, str]]:
    """Those of `series` with these units and variables, in the order given."""
    own = _by_unit(series)
    kept = _chosen(variables, merged_order(own.values()), "variable")
    chosen = [
        (unit, variable)
        for unit in _chosen(units, list(own), "unit")
        for variable in (own[unit] if variables is None else kept)
        if variables is None or variable in own[unit]
    ]
    _require_each(units, {unit for unit, _ in chosen}, "has none of the chosen variables")
    _require_each(variables, {name for _, name in chosen}, "is in none of the chosen units")
    return chosen


def without(
    series: list[tuple[str, str]], drop: str | Sequence[SeriesLike], known: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """`series` less those that `drop` names among the `known` series, units and variables."""
    groups = {series_label(own): [own] for own in known}
    for side in (0, 1):
        for name in dict.fromkeys(own[side] for own in known):
            groups.setdefault(name, [own for own in known if own[side] == name])
    alone = isinstance(drop, str) or (isinstance(drop, tuple) and drop in known)
    given = [drop] if alone else drop
    if not isinstance(given, Iterable) or not all(
        isinstance(one, str | tuple | list) for one in given
    ):
        raise InputError(f'drop must name series, units or variables, like "FR:p", not {drop!r}.')
    texts = [one if isinstance(one, str) else ":".join(map(str, one)) for one in given]
    unwanted = set()
    for label in wanted_labels(",".join(texts), groups):
        if label not in groups:
            unit, colon, variable = label.rpartition(":") if ":" in label else (label, "", "")
            unit = match_units([unit], _by_unit(known)).get(unit, unit)
            label = spelled_as(unit + colon + variable, groups) or label
        unwanted.update(groups[require_known(label, groups, "series to drop")])
    if not (kept := [own for own in series if own not in unwanted]):
        raise InputError("--drop leaves no series. Drop fewer.")
    return kept


def merged_order(lists: Iterable[Sequence[str]]) -> list[str]:
    """All the labels; one that earlier lists lack goes before the known label that follows it."""
    order: list[str] = []
    for labels in dict.fromkeys(map(tuple, lists)):
        known = set(order)
        before: dict[str, list[str]] = {}
        new: list[str] = []
        for label in dict.fromkeys(labels):
            if label in known:
                before[label], new = new, []
            else:
                new.append(label)
        order = [own for label in order for own in (*before.get(label, ()), label)] + new
    return order


def transform_of(panel: Panel, variable: str) -> Transform | None:
    name = panel.transforms.get(variable)
    return None if name is None else Transform.named(name, panel.dates)


def _by_unit(series: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    own: dict[str, list[str]] = {}
    for unit, variable in series:
        own.setdefault(unit, []).append(variable)
    return own


def _arranged(table: pd.DataFrame, order: list[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(
        _columns(table, order).to_numpy(dtype=float, copy=True),
        index=table.index.rename("date"),
        columns=pd.MultiIndex.from_tuples(order, names=["unit", "variable"]),
    )


def _columns(table: pd.DataFrame, series: list[tuple[str, str]]) -> pd.DataFrame:
    """By position: pandas takes many times as long to look up pairs of labels."""
    place: dict[object, int] = {label: at for at, label in enumerate(table.columns)}
    return table.iloc[:, [place[label] for label in series]]


def _as_list(labels: Iterable[str]) -> list[str]:
    return [labels] if isinstance(labels, str) else list(labels)


def _chosen(wanted: Sequence[str] | None, known: list[str], what: str) -> list[str]:
    if wanted is None:
        return known
    labels = [require_known(label, known, what) for label in _as_list(wanted)]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(f"Name at least one {what}, and each once; got [{listing(labels)}].")
    return labels


def _require_each(wanted: Sequence[str] | None, found: set[str], problem: str) -> None:
    for label in _as_list(wanted or ()):
        if label not in found:
            raise InputError(f"'{label}' {problem}. Leave it out, or widen the selection.")
