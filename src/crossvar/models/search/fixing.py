"""Restrictions that the user imposes, rules out or gives a prior, by kind or by label."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from crossvar.arrays import Array
from crossvar.checks import require_count, require_known
from crossvar.data.panel import Panel
from crossvar.errors import InputError
from crossvar.models.search.layout import LABELS, Layout

KINDS = ("DI", "SI", "CSH")
SEARCHED, IMPOSED, FREE = range(3)
MODES = {"search": SEARCHED, "impose": IMPOSED, "free": FREE}
SELECTION = "restriction_status"  # where a fit that selected its restrictions keeps them

Rule = dict[str, Any]


def checked_kinds(kinds: Any) -> tuple[str, ...]:
    """One kind or several."""
    listed = kinds if is_list_like(kinds) else [kinds]
    return tuple(require_known(kind, KINDS, "kind") for kind in listed)


def as_rules(given: Any) -> tuple[Rule, ...]:
    """From mappings or a DataFrame with the restrictions' labels; a label left out means all."""
    if isinstance(given, pd.DataFrame):
        given = given.drop(columns=["p_restricted", "mcse", "searched", "rank"], errors="ignore")
        given = given.to_dict("records")
    rules = [given] if isinstance(given, Mapping) else given
    if not isinstance(rules, list | tuple) or not all(isinstance(r, Mapping) for r in rules):
        raise InputError(
            f"Cannot read fixed={given!r}. Give a list such as "
            "[{'kind': 'DI', 'from_unit': 'NZ', 'restricted': True}]."
        )
    return tuple(_checked_rule(single) for rule in rules for single in _spelled_out(rule))


def _spelled_out(rule: Mapping[str, Any]) -> list[Rule]:
    """One rule for each combination of the labels that are given as lists."""
    choices = [value if is_list_like(value) else [value] for value in rule.values()]
    return [dict(zip(rule, values, strict=True)) for values in product(*choices)]


def _checked_rule(given: Mapping[str, Any]) -> Rule:
    for key in given:
        require_known(key, [*LABELS, "restricted", "prior"], "key", "a fixed restriction")
    rule = {key: given[key] for key in LABELS if _is_filled(given.get(key))}
    require_known(rule.get("kind"), KINDS, "kind", f"the fixed restriction {given}")
    if "lag" in rule:
        whole = isinstance(rule["lag"], float) and rule["lag"].is_integer()  # as read from CSV
        rule["lag"] = require_count(int(rule["lag"]) if whole else rule["lag"], "A fixed lag")
    if _is_filled(given.get("prior")):
        return rule | {"prior": _checked_prior(given)}
    restricted = given.get("restricted", True)
    if not isinstance(restricted, bool | np.bool_):
        raise InputError(f"In the fixed restriction {given}, restricted must be true or false.")
    return rule | {"restricted": bool(restricted)}


def _is_filled(value: Any) -> bool:
    return bool(pd.notna(value)) and value != ""


def _checked_prior(given: Mapping[str, Any]) -> float:
    prior = given["prior"]
    if _is_filled(given.get("restricted")):
        raise InputError(
            f"The restriction {given} is both fixed and given a prior. Give restricted or prior."
        )
    if not isinstance(prior, Real) or not 0 < 1 - float(prior) < 1:
        raise InputError(
            f"In {given}, prior is the probability that the restriction holds, above 0 and below "
            "1. For certainty, set restricted to true or false instead."
        )
    return float(prior)


def restriction_status(
    layout: Layout, panel: Panel, modes: Mapping[str, str], rules: tuple[Rule, ...]
) -> tuple[Array, Array]:
    """SEARCHED, IMPOSED or FREE for each restriction, and its own prior probability or NaN.

    A rule overrides its kind's mode.
    """
    status = np.array([MODES[modes[kind]] for kind in layout.table["kind"]], dtype=int)
    # SSVS searches within units too, but only a rule that names both sides takes those away.
    within = (layout.table["unit"] == layout.table["from_unit"]).to_numpy()
    status[within & (status == IMPOSED)] = SEARCHED
    ruled, priors = np.zeros(len(status), dtype=bool), np.full(len(status), np.nan)
    known = {"unit": panel.units, "variable": panel.variables}
    indexes: dict[tuple[str, ...], dict[tuple[Any, ...], list[int]]] = {}
    for rule in rules:
        keys = tuple(key for key in LABELS if key in rule)
        for key in keys:
            if (what := key.removeprefix("from_")) in known:
                require_known(rule[key], known[what], what, "a fixed restriction")
        if keys not in indexes:
            both_sides = "unit" in keys and "from_unit" in keys
            indexes[keys] = _index(layout.table[both_sides | ~within], keys)
        matches = indexes[keys].get(tuple(rule[key] for key in keys))
        if not matches:
            raise InputError(
                f"The fixed restriction {rule} matches none of the model's. S4's restrictions "
                "name two different units and no variable, a lag needs per_lag, and CSH needs "
                "units with the same variables."
            )
        prior = rule.get("prior", np.nan)
        wanted = SEARCHED if "prior" in rule else IMPOSED if rule["restricted"] else FREE
        differs = (status[matches] != wanted) | (abs(priors[matches] - prior) > 0)
        for clash in np.array(matches)[ruled[matches] & differs]:
            how = "is fixed both as holding and as not holding"
            if SEARCHED in (wanted, status[clash]):
                how = "has a prior from one rule, and another prior or a fixed value from a second"
            raise InputError(
                f"Contradictory fixed restrictions: {layout.names[clash]} {how}. "
                "Remove one of the two."
            )
        status[matches], priors[matches], ruled[matches] = wanted, prior, True
    return _with_implied_ties(layout, status, ruled), priors


def _index(table: pd.DataFrame, keys: tuple[str, ...]) -> dict[tuple[Any, ...], list[int]]:
    """Row numbers by their labels; SI and CSH are also found with their two sides swapped."""
    units = {"unit": "from_unit", "from_unit": "unit"}
    series = units | {"variable": "from_variable", "from_variable": "variable"}
    index = defaultdict(list)
    for side in (
        table,
        table[table["kind"] == "SI"].rename(columns=series),
        table[table["kind"] == "CSH"].rename(columns=units),
    ):
        for number, *labels in side[list(keys)].itertuples():
            index[tuple(labels)].append(number)
    return index


def bundles(layout: Layout, status: Array) -> Array:
    """For each slot, the first of the slots that imposed restrictions make equal to it."""
    n_slots = len(layout.slots)
    imposed = layout.pairs[status[layout.first_pair :] == IMPOSED]
    graph = coo_array((np.ones(len(imposed)), tuple(imposed.T)), shape=(n_slots, n_slots))
    components = connected_components(graph, directed=False)[1]
    return np.unique(components, return_index=True)[1][components].astype(np.int64)


def _with_implied_ties(layout: Layout, status: Array, ruled: Array) -> Array:
    """Equality is transitive, so fixing some pairs settles others."""
    ends = np.sort(bundles(layout, status)[layout.pairs], axis=1)
    joined = ends[:, 0] == ends[:, 1]
    ties = status[layout.first_pair :]
    for clash in np.flatnonzero(joined & (ties == FREE) & ruled[layout.first_pair :]):
        raise InputError(
            f"Contradictory fixed restrictions: {layout.names[layout.first_pair + clash]} is "
            "fixed as not holding, but follows from the homogeneity imposed through other units. "
            "Remove one of them."
        )
    codes = ends[:, 0] * len(layout.slots) + ends[:, 1]
    ties[np.isin(codes, codes[ties == FREE])] = FREE
    ties[joined] = IMPOSED
    return status
