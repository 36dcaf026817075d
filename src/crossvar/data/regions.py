"""Countries merged into regions before estimation: who belongs where, and their series."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.countries import match_units
from crossvar.data.panel import GLOBAL, Panel, transform_of
from crossvar.data.rows import located, number, rows_of, text
from crossvar.errors import InputError, notice

# Each region's members, with their sizes in any unit of measure.
Regions: TypeAlias = dict[str, dict[str, float]]


def as_regions(given: Any) -> Regions:
    """From a table `region, unit[, weight]`, or a mapping from regions to members or sizes."""
    if given is None or (isinstance(given, Mapping) and not given):
        return {}
    if isinstance(given, Mapping):
        if not all(isinstance(own, Mapping | list | tuple) and own for own in given.values()):
            raise InputError(
                'regions maps each region to members, like {"EA": {"DE": 3, "FR": 2}}.'
            )
        given = [
            {
                "region": name,
                "unit": unit,
                "weight": own[unit] if isinstance(own, Mapping) else None,
            }
            for name, own in given.items()
            for unit in own
        ]
    sizes: dict[str, dict[str, float | None]] = {}
    for place, cells in rows_of(given, "regions", ["unit"], ["region", "group", "weight"]):
        with located(place):
            region, unit = text(cells.get("region", cells.get("group", ""))), text(cells["unit"])
            if not region or GLOBAL in (region, unit):
                raise InputError("Name a region in the column region, and a country in unit.")
            if any(unit in members for members in sizes.values()):
                raise InputError(f"{unit} is in a region already. A unit can be merged only once.")
            size = number(cells["weight"], "weight") if "weight" in cells else None
            if size is not None and size <= 0:
                raise InputError(f"The weight of {unit} is {size:g}. Give one above zero.")
            sizes.setdefault(region, {})[unit] = size
    return {region: _filled(region, members) for region, members in sizes.items()}


def require_alike(by_model: Mapping[str, Regions]) -> None:
    """Models that are scored on one region's series must mean the same series by it."""
    first: dict[str, tuple[str, dict[str, float]]] = {}
    for label, regions in by_model.items():
        for region, sizes in regions.items():
            shares = {unit: size / sum(sizes.values()) for unit, size in sizes.items()}
            other, known = first.setdefault(region, (label, shares))
            if known.keys() != shares.keys() or not all(
                np.isclose(share, known[unit]) for unit, share in shares.items()
            ):
                raise InputError(
                    f"{other} and {label} give the region {region} different members or sizes, so "
                    "their scores would be of different series. Give both the same regions."
                )


def merged_data(panel: Panel, exog: Panel | None, regions: Regions) -> tuple[Panel, Panel | None]:
    """A model's series and exogenous series. What is no panel is left for the model to refuse."""
    return (
        merged_panel(panel, regions) if isinstance(panel, Panel) else panel,
        merged_panel(exog, regions, complete=False) if isinstance(exog, Panel) else exog,
    )


def merged_panel(panel: Panel, regions: Regions, *, complete: bool = True) -> Panel:
    """Each region's series are the weighted means of the members that have the variable.

    A date that one of them lacks is missing for the region. Variables that are modelled in logs or
    in growth rates have geometric means as their levels. Unless `complete`, members may be absent.
    """
    homes = homes_of(regions, panel.units, "the panel", complete)
    if not homes:
        return panel
    for region, given in regions.items():
        if len(given) > 1 and set(given.values()) == {1.0}:
            notice(
                f"The members of {region} count equally. A column weight would give their sizes."
            )
    members: dict[tuple[str, str], dict[tuple[str, str], float]] = {}
    for unit, variable in panel.series:
        home, size = homes.get(unit, (unit, 1.0))
        members.setdefault((home, variable), {})[unit, variable] = size
    values, levels = panel.values, panel.levels
    new_values, new_levels = {}, {}
    for series, sizes in members.items():
        own, weights = list(sizes), np.array(list(sizes.values())) / sum(sizes.values())
        transform = transform_of(panel, series[1])
        new_values[series], new_levels[series] = values[own] @ weights, levels[own] @ weights
        if len(own) > 1 and transform is not None and transform.name != "diff":
            level = np.exp(np.log(levels[own].where(levels[own] > 0)) @ weights)
            new_values[series] = transform.apply(level).reindex(values.index)
            new_levels[series] = level
    tables = pd.DataFrame(new_values), pd.DataFrame(new_levels)
    return Panel(*tables, panel.transforms, panel.calendar, panel.is_unbalanced)


def _filled(region: str, sizes: dict[str, float | None]) -> dict[str, float]:
    lacking = [unit for unit, size in sizes.items() if size is None]
    if 0 < len(lacking) < len(sizes):
        raise InputError(f"In {region}, {listing(lacking)} lack(s) a weight. Give all, or none.")
    return {unit: size or 1.0 for unit, size in sizes.items()}


def homes_of(
    regions: Regions, units: list[str], where: str, complete: bool
) -> dict[str, tuple[str, float]]:
    """The region and the size of each of `units` that is to be merged."""
    homes: dict[str, tuple[str, float]] = {}
    for region, sizes in regions.items():
        found = match_units(sizes, units)
        if region in units and set(found.values()) <= {region}:
            continue  # merged already
        if region in units and region not in found.values():
            raise InputError(
                f"{region} is a unit of {where} already. Give the region another name."
            )
        if complete and (lacking := [unit for unit in sizes if unit not in found]):
            raise InputError(
                f"{listing(lacking)} of the region {region} is not in {where}, whose units are "
                f"{listing(units, 40)}. Correct the name, or take it out of the region."
            )
        homes |= {own: (region, sizes[unit]) for unit, own in found.items()}
    return homes
