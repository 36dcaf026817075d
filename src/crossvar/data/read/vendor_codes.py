"""Two-letter codes that are not ISO's: to Datastream, BD is Germany and CH is China."""

from collections.abc import Collection

from crossvar.checks import listing, shell_word
from crossvar.data.countries import country_code, country_name
from crossvar.data.read import vocabulary as words
from crossvar.data.read.extract import Extract
from crossvar.errors import warn

# Each vendor's code, then ISO's. A code comes before the one that takes its place.
_SCHEMES = {
    name: dict(pair.split("=") for pair in pairs.split())
    for name, pairs in {
        "Datastream": "BD=DE IR=IE OE=AT BG=BE FN=FI SD=SE NW=NO CN=CA CH=CN SW=CH PO=PL RS=RU "
        "SA=ZA KO=KR SP=SG TK=TR HN=HU SJ=SI SX=SK LX=LU IS=IL IC=IS AG=AR CB=CO",
        "the US government (FIPS)": "GM=DE JA=JP SP=ES EI=IE PO=PT DA=DK SW=SE CH=CN SZ=CH AU=AT "
        "AS=AU KS=KR RS=RU SF=ZA TU=TR",
        "Bloomberg": "GR=DE GY=DE FP=FR LN=GB IM=IT SM=ES NA=NL BB=BE AV=AT ID=IE SS=SE CN=CA "
        "CH=CN SW=CH JN=JP GA=GR",
    }.items()
}
_RICH = {"US", "UK", "GB", "FR", "IT", "JP", "ES", "NL", "PT", "GR", "DK", "AU", "NZ", "BE", "CA"}


def report_vendor_codes(part: Extract, renamed: Collection[str]) -> None:
    """Warn of units that would be matched to the wrong country, unless they are `renamed`."""
    codes = {unit for unit in part.units if len(unit) == 2 and unit.isupper()}
    keys = set(map(words.key, part.columns))

    def evidence(vendor: str) -> int:
        scheme = _SCHEMES[vendor]
        own = codes & scheme.keys()
        if any(scheme[code] in codes - own for code in own):
            return 0  # ISO's code for the same country stands beside it
        # Codes that ISO lacks speak for a vendor that has them, and against countries otherwise.
        found = sum(1 if code in own else -1 for code in codes if country_code(code) is None)
        # Bangladesh or Gambia among rich countries, where Germany is absent.
        found += bool(own & {"BD", "GM"}) and len(codes) > len(own) and codes - own <= _RICH
        return found + 2 * (vendor == "Datastream" and {"name", "code"} <= keys and bool(own))

    vendor = max(_SCHEMES, key=evidence)
    meant = {code: iso for code, iso in _SCHEMES[vendor].items() if code in codes - set(renamed)}
    if not meant or evidence(vendor) <= 0:
        return
    meanings = (
        f"{code} is {country_name(iso)}"
        + (f" (not {name})" if (name := country_name(code)) else "")
        for code, iso in meant.items()
    )
    options = shell_word(",".join(f"{code}={iso}" for code, iso in meant.items()))
    warn(
        f"{part.grid.origin}: the country codes look like those of {vendor}, in which "
        f"{listing(meanings, 6)}. They are matched to other files and to --units as ISO codes. "
        f"If they are {vendor.partition(' (')[0]}'s, give --rename {options}."
    )
