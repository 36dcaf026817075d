"""All that is public: the exports, the fits and results, and their members."""

import inspect
import pkgutil
from functools import cache, cached_property
from importlib import import_module

import crossvar as cv
from crossvar.analysis.inspection import Inspection
from crossvar.result import Result


def descendants(base):
    for child in base.__subclasses__():
        if child.__module__.startswith("crossvar."):
            yield child
            yield from descendants(child)


@cache
def exports():
    return [getattr(cv, name) for name in cv.__all__]


@cache
def returned_classes():
    """Users get these from a call, and do not make them."""
    for module in pkgutil.walk_packages(cv.__path__, "crossvar."):
        if not any(part in module.name for part in ("kernels", "__main__", "plot", "drawing")):
            import_module(module.name)
    found = dict.fromkeys([*descendants(cv.Fit), Result, *descendants(Result)])
    return [one for one in found if one is not Inspection]  # which only a command prints


def members(owner):
    """Its methods and properties, each under the name of the class that defines it."""
    for name in dir(owner):
        home = next((one for one in owner.__mro__ if name in vars(one)), object)
        if name.startswith("_") or not home.__module__.startswith("crossvar."):
            continue
        member = vars(home)[name]
        if isinstance(member, property | cached_property):
            yield f"{home.__name__}.{name}", member
        elif inspect.isroutine(member):
            yield f"{home.__name__}.{name}", getattr(home, name)


@cache
def everything():
    """By name."""
    found = {one.__name__: one for one in [*exports(), *returned_classes()]}
    for owner in list(filter(inspect.isclass, found.values())):
        found.update(members(owner))
    return found


def is_made_by_users(owner):
    private = issubclass(owner, BaseException | cv.Fit | cv.Identification | cv.Weights)
    return owner in exports() and not private
