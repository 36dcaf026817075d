"""What publishers and people call their columns. Within a list, the earlier name is preferred."""

import re


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


YEAR = _names("year yr jahr annee année anno ano año jaar")
QUARTER = _names("quarter qtr quartal trimestre kwartaal")
MONTH = _names("month mon monat mois mes mese maand")
DATE = (
    *_names("timeperiod date dates observationdate obsdate time period periods datum fecha"),
    *_names("periode période periodo zeit zeitraum refdate week day yq ym qdate mdate t"),
    "sasdate",
    *YEAR,
    *QUARTER,
    *MONTH,
)
COUNTRY = _names(
    "geo refarea location countrycode iso iso2 iso2c iso3 iso3c isocode ccode cou countryid "
    "country countries countryname referencearea geocodes geolabels geopoliticalentityreporting "
    "economy nation cntry ctry land pays pais país paese borrowerscty reporter entity"
)
UNIT = _names(
    "unit units region state province area city firm bank id code name group panel panelid"
)
VARIABLE = _names(
    "variable variables var indicatorcode indicatorid weosubjectcode seriescode subject indicator "
    "series seriesid indicatorname seriesname subjectdescriptor naitem indic indicbt intrt "
    "coicop item concept measure transaction"
)
VALUE = _names("obsvalue observationvalue value values val wert valeur valor valore")
COUNTER = _names("index row n no t")
FREQUENCY = _names("freq frequency frequencyofobservation")
# Two values of one of these are two different measures, even where their dates do not overlap.
MEASURE = _names(
    "unit units unitcode unitmeasure unitofmeasure measure scale unitmult unitmultiplier "
    "powercode powercodecode sadj adjustment transformation pricebase currency baseper"
)
_REMARK = re.compile(
    r"obs(?!value).*|observation(?:status|confidentiality).*|.*(?:flags?|notes?|comments?)|"
    r"flagcodes|status|confstatus|remarks?|source|lastupdated?|decimals|estimatesstartafter|"
    r"weocountrycode|ifs(?:code)?|rownames|unnamed\d+"
)
# What publishers say of each column in the rows of a header, as `key` spells it.
_METADATA = re.compile(
    r"(?:bbk|pre|original)?units?(?:of.*|mult.*|eng|measure|type)?|einheit|unit[eéà]|unidad(?:es)?|"
    r"multiplier|magnitude|scal(?:e|ing)|dimension|decimals?|dezimalstellen|precision|currency|"
    r"w[aä]hrung|base(?:year|period)?|basisjahr|(?:last|next|date)?(?:updated?|release|revis).*|"
    r"stand(?:vom)?|aktualisiert.*|misea.*|miseà.*|publi(?:cation|shed).*|vintage|download.*|"
    r"(?:data|l)?sources?.*|quelle.*|fuente|fonte|trans(?:form.*|f)?|tcodes?|factors?|slow.*|"
    r"(?:series|data)?type|freq.*|frq|fr[eé]quence|periodicity|timeformat.*|collection.*|agg.*|"
    r"season.*|adjust.*|sadj|(?:statistical)?category|kategorie|status|recordmeth.*|"
    r"(?:series)?(?:start|end)(?:date|oftime.*|ofthe.*)?|(?:first|last)obs.*|(?:no|number)(?:of)?obs.*|"
    r"t1|tn|dtlm|mean|median|variance|standarddeviation|min|max|.*(?:notes?|comments?)|bemerkung.*"
    r"|frecuencia|frequenza|.*unidades|derni.re.*"
)
_MEASURE_WORD = re.compile(
    r"%|[$€£¥]|per|cent|percent(?:age)?|pct|prozent|pourcent(?:age)?|porcentaje|annum|pa|index|"
    r"indices|eur|euros?|usd|gbp|jpy|dollars?|(?:thousand|[mb]illion)s?|tsd|mio|mrd|[mb]l?n|"
    r"persons|personen|number|points?|bps?|n?sa|saar|yoy|qoq|mom|ratio|lcu|currency"
)
_AROUND_MEASURES = re.compile(r"\d+|[a-z]|of|in|us|gdp|national|basis|change|bbl|barrel|mt|kg|oz")
# Dimensions that cut a variable up, and codes that say it is not cut.
BREAKDOWN = re.compile(r"sex|age|citizen|cbirth|isced.*|nace.*|sector.*|sizecl.*|partner|dataset")
WHOLE = re.compile(r"[\d\W_]+|tot(?:al)?|all|_[TXZ]|not applicable", re.I)
SUMMARY = re.compile(
    r"(?:grand |row |column )?(?:totals?|sum|summe|mean|average|avg|median|min|max|count)\W*", re.I
)
UNIT_OF_MEASURE = re.compile(
    r"[(\[].*[)\]]|.*[%$€£/=].*|.*\b(?:per ?cent|index|eur|usd|gbp|[mb]illions?|bn|points)\b.*",
    re.I,
)
_SHEET = r"(?:sheet|table|tabelle|feuil|hoja|foglio|blad|data|daten)\s*"
NUMBERED_SHEET = re.compile(rf"{_SHEET}\d*", re.I)
NAMELESS_SHEET = re.compile(rf"{_SHEET}1?|annual|quarterly|monthly|weekly|daily", re.I)
# Sheets and files that come with a download and describe it.
ABOUT = re.compile(r".*(?:metadata|read.?me).*|structure|contents|legend|notes|licen[cs]e", re.I)


def key(name: str) -> str:
    """A column's name without case, spaces and what follows it in REF_AREA:Reference area."""
    return re.sub(r"[\W_]", "", re.split(r"[:\\]", name.casefold())[0])


def is_remark(name: str) -> bool:
    return bool(_REMARK.fullmatch(key(name)))


def is_metadata(name: str) -> bool:
    return bool(_METADATA.fullmatch(key(name)))


def is_measure(cell: str) -> bool:
    """Whether a cell is a unit of measure and nothing more, like 'Mrd. EUR' or '2015=100'."""
    parts = re.findall(r"[^\W\d_]+|\d+|[%$€£¥]", cell.casefold())
    telling = [part for part in parts if not _AROUND_MEASURES.fullmatch(part)]
    based = bool(re.search(r"= ?100\b", cell))
    return bool(telling or based or cell in ("-", "--")) and all(
        map(_MEASURE_WORD.fullmatch, telling)
    )


def is_label(name: str) -> bool:
    """Whether whole numbers under this name are labels, not values."""
    reserved = key(name) in (*DATE, *COUNTRY, *UNIT, *VARIABLE, *MEASURE) or is_remark(name)
    return reserved and key(name) != "t"
