"""Which labels name the same country: GR, EL, GRC and Greece."""

import gettext
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache

from crossvar.checks import listing
from crossvar.errors import notice

_LANGUAGES = ("de", "fr", "es", "it", "pt", "nl")
_FILLERS = {"the", "of", "and"}
_SHORT_FORMS = {"rep": "republic", "dem": "democratic", "st": "saint", "fed": "federated"}
# What statistical offices write, where ISO 3166 has something else or nothing.
_OTHER_LABELS = {
    "BN": ("Brunei",),
    "CD": ("DR Congo",),
    "CI": ("Ivory Coast",),
    "CN": ("China, P.R.: Mainland", "Mainland China"),
    "CV": ("Cape Verde",),
    "DE": ("Germany (until 1990 former territory of the FRG)",),
    "EA": ("EA", "U2", "XM", "EMU", "Euro area", "Eurozone"),
    "GB": ("UK", "Great Britain"),
    "GR": ("EL",),
    "HK": ("Hong Kong SAR", "Hong Kong SAR, China", "Hong Kong, China", "China, P.R.: Hong Kong"),
    "KR": ("Korea",),
    "LA": ("Lao PDR",),
    "MK": ("Macedonia", "Macedonia, FYR", "FYR Macedonia"),
    "MO": ("Macao SAR", "Macao SAR, China", "Macau", "China, P.R.: Macao"),
    "PS": ("West Bank and Gaza", "Palestine"),
    "RU": ("Russia",),
    "SZ": ("Swaziland",),
    "TR": ("Turkey",),
    "TW": ("Taiwan, China", "Chinese Taipei"),
    "VE": ("Venezuela, RB",),
    "XK": ("XK", "XKX", "Kosovo"),
    "ZA": ("S Africa", "SAfrica"),
}


@lru_cache(maxsize=4096)
def country_code(label: str) -> str | None:
    """The two-letter code of the country that `label` names, if it names one."""
    key = _key(label)
    code = _english().get(key)
    return _translated().get(key) if code is None and len(key) > 3 else code


def country_name(label: str) -> str | None:
    """The short English name of the country that `label` names, if ISO 3166 has it."""
    import pycountry

    country = pycountry.countries.get(alpha_2=country_code(label) or "")
    return None if country is None else dict(country).get("common_name", country.name)


def match_units(labels: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Each label's counterpart in `known`: itself, or the one other name of the same country.

    No two labels share a counterpart, and labels that have none are left out.
    """
    given, choices = list(dict.fromkeys(labels)), dict.fromkeys(known)
    matches = {label: label for label in given if label in choices}
    if len(matches) in (len(given), len(choices)):
        return matches
    free = _by_identity(choice for choice in choices if choice not in matches)
    rest = _by_identity(label for label in given if label not in matches)
    found = {
        same[0]: free[identity][0]
        for identity, same in rest.items()
        if len(same) == 1 and len(free.get(identity, ())) == 1
    }
    if found:
        pairs = (f"{label} = {counterpart}" for label, counterpart in found.items())
        notice(f"Matched unit labels: {listing(pairs)}.")
    matches |= found
    return {label: matches[label] for label in given if label in matches}


def _by_identity(labels: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for label in labels:
        groups[country_code(str(label)) or str(label).strip().casefold()].append(label)
    return groups


def _key(label: str) -> str:
    """The words of a name in any order, so that 'Korea, Rep.' is 'Republic of Korea'."""
    letters = unicodedata.normalize("NFKD", label.casefold())
    plain = re.sub(r"[\u0300-\u036f.'’]", "", letters)
    words = re.findall(r"[^\W_]+", plain)
    if len(words) > 1 and max(map(len, words)) > 3:
        words = [_SHORT_FORMS.get(word, word) for word in words if word not in _FILLERS]
    return " ".join(sorted(words))


@cache
def _english() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "official_name", "common_name")
    iso = {
        _key(name): country.alpha_2
        for country in pycountry.countries
        for field, name in dict(country).items()
        if field in fields
    }
    return iso | {_key(name): code for code, names in _OTHER_LABELS.items() for name in names}


@cache
def _translated() -> dict[str, str]:
    import pycountry

    catalogues = [
        gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for language in _LANGUAGES
    ]
    return {
        _key(catalogue.gettext(country.name)): country.alpha_2
        for catalogue in catalogues
        for country in pycountry.countries
    }
