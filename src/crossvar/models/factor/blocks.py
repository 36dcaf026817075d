"""Which coefficients load on which factor.

A factor is a set of equations and a set of lagged series: its column of the 0/1 matrix D has a
one wherever both meet. D itself is never formed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from crossvar.data.panel import series_label
from crossvar.data.sample import Sample
from crossvar.models.factor.roles import Roles, members

OWN = "own"
Series = tuple[str, str]


@dataclass(frozen=True)
class Factor:
    block: str
    name: str
    equations: frozenset[Series]
    sources: frozenset[Series]
    lags: frozenset[int]
    current: frozenset[Series] = frozenset()  # the sources that enter at lag 0 too

    @property
    def label(self) -> str:
        return self.block if self.name == self.block else f"{self.block}:{self.name}"


class Layout:
    """Builds the factors of one sample."""

    def __init__(self, sample: Sample) -> None:
        self._series = sample.series
        self._units, self._variables = sample.panel.units, sample.panel.variables
        self._lags = frozenset(range(1, sample.lags + 1))

    def canova_ciccarelli(self) -> Iterator[Factor]:
        everything = self._pick()
        yield Factor("common", "common", everything, everything, self._lags)
        for unit in self._units:
            own = self._pick(units=[unit])
            yield Factor("unit", unit, own, own, self._lags)
        for variable in self._variables:
            alike = self._pick([variable])
            yield Factor("variable", variable, alike, alike, self._lags)
        yield from self._by_lag(everything)

    def pacifico(self, roles: Roles, contemporaneous: bool) -> Iterator[Factor]:
        """The factors of the outcomes' equations."""
        outcomes = self._pick(members(roles.outcomes))
        for factor in self._by_role(roles):
            yield replace(factor, current=factor.sources - outcomes) if contemporaneous else factor
        yield from self._by_lag(outcomes)

    def _by_role(self, roles: Roles) -> Iterator[Factor]:
        for suffix in ("", "_channels", "_proxies"):
            for group, outcomes in roles.outcomes.items():
                sources = outcomes + (roles.channels[group] if suffix else [])
                sources += roles.proxies if suffix == "_proxies" else []
                for unit in self._units:
                    equations, read = self._pick(outcomes, [unit]), self._pick(sources, [unit])
                    yield Factor(group + suffix, unit, equations, read, self._lags)
        for proxies in ([], roles.proxies):
            for group, outcomes in roles.outcomes.items():
                yield self._pooled("variable", group, outcomes, roles.channels[group], proxies)
        outcomes = members(roles.outcomes)
        yield self._pooled("common", "outcomes", outcomes, members(roles.channels), [])
        yield self._pooled("common", "outcomes", outcomes, [], roles.proxies)

    def own(self, roles: Roles | None) -> Iterator[Factor]:
        """Each outcome's own lags."""
        for series in self._series:
            if roles is None or series[1] in members(roles.outcomes):
                alone = frozenset([series])
                yield Factor(OWN, series_label(series), alone, alone, self._lags)

    def side_equations(self, roles: Roles) -> Iterator[Factor]:
        """A channel or proxy follows its own lags and each group's mean, at home and abroad."""
        for series in self._series:
            if series[1] in members(roles.outcomes):
                continue
            label, alone = series_label(series), frozenset([series])
            for lag in sorted(self._lags):
                yield Factor(label, f"lag {lag}", alone, alone, frozenset([lag]))
            for group, outcomes in roles.outcomes.items():
                home = self._pick(outcomes, [series[0]])
                for place, sources in (("at home", home), ("abroad", self._pick(outcomes) - home)):
                    yield Factor(label, f"{group} {place}", alone, sources, self._lags)

    def _by_lag(self, series: frozenset[Series]) -> Iterator[Factor]:
        # The last lag needs none: the common factor covers it.
        for lag in sorted(self._lags)[:-1]:
            yield Factor("lag", str(lag), series, series, frozenset([lag]))

    def _pooled(
        self, block: str, name: str, outcomes: list[str], channels: list[str], proxies: list[str]
    ) -> Factor:
        name += ("_channels" if channels else "") + ("_proxies" if proxies else "")
        sources = self._pick(outcomes + channels + proxies)
        return Factor(block, name, self._pick(outcomes), sources, self._lags)

    def _pick(
        self, variables: list[str] | None = None, units: list[str] | None = None
    ) -> frozenset[Series]:
        return frozenset(
            (unit, variable)
            for unit, variable in self._series
            if variable in (variables or self._variables) and unit in (units or self._units)
        )


def distinct(factors: Iterable[Factor]) -> list[Factor]:
    """Without the empty factors and those that repeat an earlier one."""
    first: dict[tuple[frozenset, ...], Factor] = {}
    for factor in factors:
        if factor.equations and factor.sources:
            first.setdefault((factor.equations, factor.sources, factor.lags), factor)
    return list(first.values())
