"""How errors are split into shocks: the user's choice, and the impact matrices that follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from crossvar.analysis.structural.generalized import Generalized, Local
from crossvar.analysis.structural.method import Method
from crossvar.analysis.structural.recursive import Cholesky
from crossvar.analysis.structural.sign_shocks import SignShocks
from crossvar.analysis.structural.signs import read_restrictions
from crossvar.checks import listing, require_count, require_known
from crossvar.data.labels import Names, label_of
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior

METHODS = CHOLESKY, GENERALIZED, LOCAL, SIGNS = "cholesky", "generalized", "local", "signs"


@dataclass(frozen=True, repr=False)
class Identification:
    """A way to identify shocks. Make it once and pass it as `identify=` to every analysis.

    Use `Identification.cholesky`, `.generalized`, `.local` or `.signs`; the constructor is private.
    """

    _method: Callable[..., Method]
    _description: str
    _options: tuple[Any, ...] = ()

    @classmethod
    def cholesky(cls, order: Names | None = None) -> "Identification":
        """Recursive shocks: on impact, a shock moves no series that is ordered before its own.

        `order` lists series, units or variables. Of what it leaves out, global series and dominant
        units come next, and the rest follow in the panel's order.
        """
        names = _order(order)
        how = f"{listing(names)} first" if names else "in the panel's order"
        return cls(Cholesky, f"Cholesky, {how}", (names,))

    @classmethod
    def generalized(cls) -> "Identification":
        """Pesaran and Shin's shocks: the other errors move as they usually do with this one."""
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
        """
        return cls(Local, "local", (_order(order),))

    @classmethod
    def signs(
        cls, restrictions: Any, *, levels: bool = True, tries: int = 10_000
    ) -> "Identification":
        """Sign and zero restrictions, from a file, a DataFrame or a list of dicts.

        The columns are `shock` (a name of your choice), `unit` (`*` for all), `variable`, `sign`
        (`+`, `-` or `0`) and optionally `horizon` (`2` or `0:3`; by default 0). They restrict the
        levels of differenced series, unless `levels` is false. Each draw gets `tries` rotations.
        """
        written = read_restrictions(restrictions)
        return cls(
            SignShocks, "sign restrictions", (written, levels, require_count(tries, "tries"))
        )

    def __repr__(self) -> str:
        return self._description

    def _bound_to(self, posterior: Posterior) -> Method:
        return self._method(posterior, *self._options)


def _order(order: Names | None) -> tuple[str, ...]:
    names = [order] if isinstance(order, str) else [label_of(name) for name in order or ()]
    if len(set(names)) < len(names):
        raise InputError(f"The order names something twice: {listing(names)}. Name each once.")
    return tuple(names)


def as_identification(identify: "Identification | str") -> Identification:
    if isinstance(identify, Identification):
        return identify
    name = str(identify).lower().replace("generalised", GENERALIZED)
    if require_known(name, METHODS, "identification") == SIGNS:
        raise InputError(
            "Sign restrictions need their table: give --signs FILE, or in Python "
            "identify=crossvar.Identification.signs(FILE)."
        )
    return getattr(Identification, name)()
