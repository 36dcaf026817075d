"""The columns of a matrix under the names that Stata or R gave them: _122, X122, w_AT, V1."""

import re
from collections import defaultdict
from collections.abc import Sequence

from crossvar.data.countries import match_units


def as_row_labels(names: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
    """The row label that each column name stands for, where there is one."""
    bare = {_bare(label): label for label in labels if _bare(label)}
    if len(bare) < len(set(labels) - {""}):
        return match_units(names, labels)
    by_affix: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in names:
        text = _bare(name)
        for cut in range(min(len(text), 20)):
            if text[cut:] in bare and not text[:cut][-1:].isdigit():
                by_affix[text[:cut], ""][name] = bare[text[cut:]]
            if cut and text[:-cut] in bare and not text[-cut].isdigit():
                by_affix["", text[-cut:]][name] = bare[text[:-cut]]
    plain = by_affix.pop(("", ""), {})
    affixed = max(by_affix.values(), key=len, default={})
    found = plain if len(plain) >= len(affixed) or len(affixed) < 2 else affixed
    if len(set(found.values())) < len(found):
        found = {}
    # Countries come first: AUS beside AU and US is Australia, and no A before US.
    if found and found is affixed and len(same := match_units(names, labels)) >= len(found):
        return same
    free = [label for label in labels if label not in found.values()]
    return found | match_units([name for name in names if name not in found], free)


def are_numbered(names: Sequence[str]) -> bool:
    """Whether names only count the columns, as V1, V2, V3 do."""
    stem = re.sub(r"1$", "", names[0]) if len(names) > 1 else ""
    return bool(stem) and list(names) == [f"{stem}{n + 1}" for n in range(len(names))]


def _bare(label: str) -> str:
    return re.sub(r"[\W_]", "", label).casefold()
