"""How errors are split into shocks: the user's choice, and the impact matrices that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.generalized import Generalized, Local
from crossvar.analysis.structural.instrument import Instrument, read_instrument
from crossvar.analysis.structural.method import Method
from crossvar.analysis.structural.narrative import read_events
from crossvar.analysis.structural.recursive import Cholesky
from crossvar.analysis.structural.sign_shocks import SignShocks
from crossvar.analysis.structural.signs import read_restrictions
from crossvar.checks import listing, require_count, require_known
from crossvar.data.labels import Names, label_of
from crossvar.data.panel import SeriesLike
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior

CHOLESKY, GENERALIZED, SIGNS, INSTRUMENT = "cholesky", "generalized", "signs", "instrument"
METHODS = (CHOLESKY, GENERALIZED, "local", SIGNS, INSTRUMENT)


@dataclass(frozen=True, repr=False)
class Identification:
    """A way to identify shocks. Make it once and pass it as `identify=` to every analysis.

    Use `Identification.cholesky`, `.generalized`, `.local`, `.signs` or `.instrument`; the
    constructor is private.

    Examples
    --------
    >>> fit = cv.Minnesota().fit(panel, draws=25, seed=1)
    >>> germany_first = cv.Identification.cholesky(["DE"])
    >>> responses = fit.irf("DE:y", identify=germany_first)
    >>> shares = fit.fevd(identify=germany_first)
    """

    _method: Callable[..., Method]
    _description: str
    _options: tuple[Any, ...] = ()

    @classmethod
    def cholesky(cls, order: Names | None = None) -> "Identification":
        """Recursive shocks: on impact, a shock moves no series that is ordered before its own.

        Parameters
        ----------
        order
            The series, units or variables that come first. Of what it leaves out, global series and
            dominant units come next, and the rest follow in the panel's order.

        Returns
        -------
        Identification
            To be given as `identify=`.

        Examples
        --------
        >>> responses = fit.irf("DE:p", identify=cv.Identification.cholesky(["DE:y", "DE:p"]))
        """
        names = _order(order)
        how = f"{listing(names)} first" if names else "in the panel's order"
        return cls(Cholesky, f"Cholesky, {how}", (names,))

    @classmethod
    def generalized(cls) -> "Identification":
        """Pesaran and Shin's shocks: the other errors move as they usually do with this one.

        Returns
        -------
        Identification
            To be given as `identify=`.

        Examples
        --------
        >>> responses = fit.irf("DE:y", identify=cv.Identification.generalized())
        """
        return cls(Generalized, "generalised")

    @classmethod
    def local(cls, order: Names | None = None) -> "Identification":
        """For a Global VAR: the generalised shock to the error of a unit's own model.

        These are the responses of Dees, di Mauro, Pesaran and Smith (2007).

        Parameters
        ----------
        order
            Makes the shocks of one unit recursive, and leaves all others generalised. It names
            that unit, or some of its series, or variables of the first (dominant) unit. The
            unit's other series follow in the panel's order.

        Returns
        -------
        Identification
            To be given as `identify=`.

        Examples
        --------
        >>> gvar = cv.GVAR(weights="weights.csv").fit(panel, draws=20, seed=1, cores=1)
        >>> responses = gvar.irf("DE:p", identify=cv.Identification.local("DE"))
        """
        return cls(Local, "local", (_order(order),))

    @classmethod
    def signs(
        cls,
        restrictions: Any,
        *,
        narrative: Any = None,
        levels: bool = True,
        tries: int = 10_000,
        weighted: bool = True,
    ) -> "Identification":
        """Sign and zero restrictions, and narrative ones on what the shocks did on known dates.

        Parameters
        ----------
        restrictions
            A file, a DataFrame or a list of dicts. The columns are `shock` (a name of your
            choice), `unit` (a unit, a group, or `*` for all units), `variable`, `sign` (`+`, `-`
            or `0`) and optionally `horizon` (`2` or `0:3`; by default 0).
        narrative
            A table of `shock`, `date` and `sign`: the sign of the shock on that date. With `unit`
            and `variable`, the shock also contributed more than any other to that series' error.
        levels
            Whether the restrictions hold for the levels of differenced series.
        tries
            The most rotations that are tried for each draw.
        weighted
            Whether draws get the importance weights that zeros on several shocks and narrative
            restrictions call for. Without them, the order of the rows can change the result.

        Returns
        -------
        Identification
            To be given as `identify=`.

        Examples
        --------
        >>> rows = [{"shock": "demand", "unit": "DE", "variable": v, "sign": "+"} for v in "yp"]
        >>> responses = fit.irf("demand", identify=cv.Identification.signs(rows))
        """
        written = read_restrictions(restrictions)
        names = list(dict.fromkeys(one.shock for one in written))
        events = () if narrative is None else read_events(narrative, names)
        options = (written, events, levels, require_count(tries, "tries"), weighted)
        return cls(SignShocks, "sign restrictions", options)

    @classmethod
    def instrument(cls, instrument: Any, shock: SeriesLike | None = None) -> "Identification":
        """One shock, identified by a series that is correlated with it and with no other shock.

        Parameters
        ----------
        instrument
            A file, DataFrame, Series or Panel of dates and one series. It may cover part of the
            sample and have gaps. Values more frequent than the model's are summed by date.
        shock
            The series that the shock raises, is named after, and has its size measured on. `irf`
            and a scenario `through` one shock take it from there if it is left out.

        Returns
        -------
        Identification
            To be given as `identify=`.

        Examples
        --------
        >>> news = fit.residuals()["DE", "y"].rename("news")  # stands in for a real instrument
        >>> responses = fit.irf("DE:y", size=1, identify=cv.Identification.instrument(news))
        """
        return cls(Instrument, "external instrument", (read_instrument(instrument), shock))

    def __repr__(self) -> str:
        return self._description

    def _bound_to(self, posterior: Posterior, groups: Groups, shock: Any = None) -> Method:
        """`shock` is what the analysis asks for, which an instrument may need to know."""
        options = self._options
        if self._method is Instrument and options[1] is None:
            alone = isinstance(shock, list | tuple) and len(shock) == 1
            options = options[0], shock[0] if alone else shock
        return self._method(posterior, groups, *options)


def _order(order: Names | None) -> tuple[str, ...]:
    names = [order] if isinstance(order, str) else [label_of(name) for name in order or ()]
    if len(set(names)) < len(names):
        raise InputError(f"The order names something twice: {listing(names)}. Name each once.")
    return tuple(names)


Identify = Identification | Literal["cholesky", "generalized", "local"]


def as_identification(identify: Identification | str) -> Identification:
    if isinstance(identify, Identification):
        return identify
    name = str(identify).lower().replace("generalised", GENERALIZED)
    if require_known(name, METHODS, "identification") == SIGNS:
        raise InputError(
            "Sign restrictions need their table: give --signs FILE, or in Python "
            "identify=crossvar.Identification.signs(FILE)."
        )
    if name == INSTRUMENT:
        raise InputError(
            "An instrument needs its values: give --instrument FILE, or in Python "
            "identify=crossvar.Identification.instrument(FILE)."
        )
    return getattr(Identification, name)()
