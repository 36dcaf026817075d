"""`Weights`: the matrix W of a Global VAR, and the ways to build one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from crossvar.checks import listing, require_count
from crossvar.data.dates import DateLike, to_date
from crossvar.data.names import wanted_labels
from crossvar.data.read.options import ReadOptions
from crossvar.data.regions import as_regions
from crossvar.data.weights import sources
from crossvar.data.weights.matrices import Matrices
from crossvar.data.weights.merging import merged_matrices
from crossvar.errors import InputError
from crossvar.files import PathLike
from crossvar.tables.text import write_csv

EQUAL, GROSS, T_STATISTICS, SIGN_SPLIT = "equal", "gross", "t-statistics", "split"
GIVEN = "given"
STORED = "weights_rule"  # the key that marks stored weights among a model's settings


class Weights:
    """How much each partner (column) counts for each unit (row). Build with the class methods.

    Rows sum to one, or to zero for a unit that receives nothing. Weights are matched to a panel
    by label. Estimated weights are a rule, which a model applies to its own sample and again to
    every bootstrap sample.

    Examples
    --------
    >>> trade = cv.Weights.from_matrix("weights.csv")
    """

    def __init__(self, _matrices: Matrices | None, _rule: str = GIVEN) -> None:
        """Without matrices, the rule starts from equal weights for the units of the panel."""
        if not isinstance(_matrices, Matrices) and _rule == GIVEN:
            raise InputError("Build weights with Weights.from_matrix or another class method.")
        self._matrices, self._rule = _matrices, _rule

    @classmethod
    def from_matrix(
        cls,
        source: Any,
        *,
        transpose: bool = False,
        rename: Mapping[str, str] | None = None,
        sheets: Sequence[str] | None = None,
    ) -> "Weights":
        """Weights as they are given, with each row scaled to sum to one.

        Parameters
        ----------
        source
            A file or DataFrame with the units down the side and their partners across.
            Time-varying weights are a mapping from dates to such matrices, a workbook with a sheet
            for each date, or a table with the columns `date, unit, partner, weight`.
        transpose
            Read the units from the columns.
        rename
            New labels of units, like `{"122": "AT"}`.
        sheets
            The sheets of a workbook, or the objects of an R file, to read.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> turned = cv.Weights.from_matrix("weights.csv", transpose=True)
        """
        options = ReadOptions.of({"rename": rename, "sheets": sheets})
        matrices = sources.given_matrices(source, options).relabelled(options.rename)
        matrices = (matrices.turned() if transpose else matrices).checked()
        matrices.report_row_sums()
        return cls(matrices.normalised())

    @classmethod
    def from_flows(
        cls,
        source: Any,
        *,
        variable: str | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        window: int | None = None,
        regions: Any = None,
        transpose: bool = False,
        rename: Mapping[str, str] | None = None,
        sheets: Sequence[str] | None = None,
        where: Mapping[str, str] | None = None,
    ) -> "Weights":
        """Partners' shares in each unit's flows.

        Parameters
        ----------
        source
            A table `date, unit, partner, flow`. Partners or dates may also run across, and each
            unit or date may have a sheet of its own.
        variable
            The column of flows, where there are several.
        start, end
            The flows of these dates are added up.
        window
            Give each date its own matrix, from its flows and those of the `window - 1` before it.
        regions
            A file, table or mapping `region, unit`: units whose flows are added up, less those
            among themselves.
        transpose
            Swap the units and their partners.
        rename
            New labels of units, like `{"110": "US"}`.
        sheets
            The sheets of a workbook, or the objects of an R file, to read.
        where
            The rows to keep and add up, like `{"flow": "Export,Import"}`.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> flows = trade.matrix().stack().rename("flow").reset_index().assign(date=2024)
        >>> shares = cv.Weights.from_flows(flows)
        """
        options = ReadOptions.of({"rename": rename, "sheets": sheets, "where": where})
        flows = sources.between(sources.flow_matrices(source, variable, options), start, end)
        flows = flows.checked("flow").relabelled(options.rename)
        flows = flows.turned() if transpose else flows
        flows = merged_matrices(flows, as_regions(regions), flows=True)
        if window is None:
            totals = replace(flows, values=flows.values.sum(axis=0, keepdims=True), dates=None)
        else:
            totals = sources.rolling_totals(flows, require_count(window, "window"))
        return cls(totals.normalised())

    @classmethod
    def from_distance(
        cls,
        source: Any,
        *,
        variable: str | None = None,
        units: Sequence[str] | None = None,
        start: DateLike | None = None,
        end: DateLike | None = None,
        floor: float = 0.0,
        rename: Mapping[str, str] | None = None,
    ) -> "Weights":
        """Weights in inverse proportion to the distance between the units in some characteristic.

        Parameters
        ----------
        source
            A mapping from units to values, or a table of them. A panel gives one matrix a date.
        variable
            The characteristic, where the source has several.
        units
            Only these units.
        start, end
            Only these dates.
        floor
            A smaller distance counts as this one.
        rename
            New labels of units.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> cv.Weights.from_distance({"AT": 1, "BE": 2, "DE": 4}).matrix().loc["AT"].tolist()
        [0.0, 0.75, 0.25]
        """
        if not isinstance(floor, Real) or not 0 <= floor < np.inf:
            raise InputError(f"floor must be a number of at least 0, not {floor!r}.")
        chosen = None if units is None else _distinct(units)
        gaps = sources.distances(
            source, variable, chosen, ReadOptions.of({"rename": rename}).rename
        )
        return cls(
            sources.inverses(sources.between(gaps, start, end), floor).checked().normalised()
        )

    @classmethod
    def equal(cls, units: Sequence[str] | None = None) -> "Weights":
        """The same weight for every partner.

        Parameters
        ----------
        units
            By default those of the model's panel.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> float(cv.Weights.equal(["AT", "DE", "FR"]).matrix().loc["AT", "DE"])
        0.5
        """
        if units is None:
            return cls(None, EQUAL)
        labels = _distinct(units)
        return cls(Matrices(EQUAL, labels, 1 - np.eye(len(labels))[None]).normalised())

    @classmethod
    def gross(cls) -> "Weights":
        """Estimated as in Gross (2019): the non-negative weights that fit each equation best.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> model = cv.GVAR(weights=cv.Weights.gross())
        """
        return cls(None, GROSS)

    @classmethod
    def t_statistics(cls) -> "Weights":
        """Estimated as W⁺ and W⁻: the unrestricted VAR's positive and negative t-statistics.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> model = cv.GVAR(weights=cv.Weights.t_statistics())
        """
        return cls(None, T_STATISTICS)

    def split_by_sign(self) -> "Weights":
        """Two channels: partners with a positive, and a negative, sign in the unrestricted VAR.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> model = cv.GVAR(weights=trade.split_by_sign())
        """
        if self.estimated:
            raise InputError(f"The weights '{self._name}' are estimated already. Split given ones.")
        return Weights(self._matrices, SIGN_SPLIT)

    def select(self, *, units: Sequence[str]) -> "Weights":
        """Keep some units, and normalise the rows again.

        Parameters
        ----------
        units
            The units to keep, in this order.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> trade.select(units=["AT", "DE"]).matrix().to_numpy().tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        matrices = self._numbers()
        return Weights(matrices.subset(_distinct(wanted_labels(_distinct(units), matrices.units))))

    def average(self) -> "Weights":
        """One fixed matrix: the mean of time-varying weights over their dates.

        Returns
        -------
        Weights
            To be given to `GVAR`, `Hybrid` or `weights_test`.

        Examples
        --------
        >>> years = cv.Weights.from_matrix({2023: "weights.csv", 2024: trade.matrix()})
        >>> fixed = years.average()
        """
        matrices = self._numbers()
        mean = replace(matrices, values=matrices.values.mean(axis=0, keepdims=True), dates=None)
        return Weights(mean.normalised())

    @property
    def estimated(self) -> bool:
        """Whether the weights depend on the data that a model is fitted to."""
        return self._rule not in (GIVEN, EQUAL)

    @property
    def dates(self) -> pd.PeriodIndex | None:
        """The dates of time-varying weights; None for fixed ones."""
        return None if self._matrices is None else self._matrices.dates

    def matrix(self, date: DateLike | None = None) -> pd.DataFrame:
        """The weights as a table.

        Parameters
        ----------
        date
            That of time-varying weights; by default their last.

        Returns
        -------
        DataFrame
            Units down, and their partners across.

        Examples
        --------
        >>> partners_of_austria = trade.matrix().loc["AT"]
        """
        matrices, at = self._numbers(), -1
        if date is not None and matrices.dates is not None:
            at = matrices.in_force(pd.PeriodIndex([to_date(date, matrices.dates, last=True)]))[0]
        units = pd.Index(matrices.units)
        return pd.DataFrame(
            matrices.values[at].copy(), units.rename("unit"), units.rename("partner")
        )

    def to_frame(self) -> pd.DataFrame:
        """The weights in the form that `from_matrix` reads.

        Returns
        -------
        DataFrame
            `unit` and a column for each partner; for time-varying weights, `date, unit, partner,
            weight`.

        Examples
        --------
        >>> list(trade.to_frame())
        ['unit', 'AT', 'BE', 'DE', 'FR']
        """
        matrices = self._numbers()
        if matrices.dates is None:
            return self.matrix().rename_axis(columns=None).reset_index()
        cells = [matrices.dates, matrices.units, matrices.units]
        index = pd.MultiIndex.from_product(cells, names=["date", "unit", "partner"])
        table = pd.DataFrame({"weight": matrices.values.ravel()}, index).reset_index()
        return table[table["unit"] != table["partner"]].reset_index(drop=True)

    def to_csv(self, path: PathLike) -> None:
        """Write `to_frame()` as CSV.

        Parameters
        ----------
        path
            The file.

        Examples
        --------
        >>> trade.to_csv("trade.csv")
        """
        write_csv(self.to_frame(), path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weights) and self._stored() == other._stored()

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        if self._matrices is None or self.estimated:
            return f"Weights({self._name})"
        span = "" if self.dates is None else f", {self.dates[0]} to {self.dates[-1]}"
        return f"Weights({self._name}, {len(self._matrices.units)} units{span})"

    @property
    def _name(self) -> str:
        base = EQUAL if self._matrices is None else self._matrices.name.removeprefix("the ")
        return {GIVEN: base, SIGN_SPLIT: f"{SIGN_SPLIT}:{base}"}.get(self._rule, self._rule)

    def _numbers(self) -> Matrices:
        if self._matrices is None or self.estimated:
            raise InputError(
                f"The weights '{self._name}' get their numbers from a panel. Fit a GVAR with "
                "them and look at fit.weights()."
            )
        return self._matrices

    def _stored(self) -> dict[str, Any]:
        if (matrices := self._matrices) is None:
            return {STORED: self._rule}
        stored = {STORED: self._rule, "name": matrices.name, "units": list(matrices.units)}
        if (dates := matrices.dates) is not None:
            stored |= {"frequency": dates.freqstr, "dates": dates.asi8.tolist()}
        return stored | {"values": matrices.values.tolist()}

    @classmethod
    def _restored(cls, stored: Mapping[str, Any]) -> "Weights":
        if "values" not in stored:
            return cls(None, stored[STORED])
        dates = None
        if "dates" in stored:
            dates = pd.PeriodIndex.from_ordinals(stored["dates"], freq=stored["frequency"])
        values = np.array(stored["values"], dtype=float)
        return cls(Matrices(stored["name"], stored["units"], values, dates), stored[STORED])


def _distinct(units: Sequence[str]) -> list[str]:
    labels = [units] if isinstance(units, str) else [str(unit) for unit in units]
    if len(labels) < 2 or len(set(labels)) < len(labels):
        raise InputError(f"Name at least two units, and each once; got [{listing(labels)}].")
    return labels
