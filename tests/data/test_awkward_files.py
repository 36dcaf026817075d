"""Made-up files in layouts that mislead a reader: metadata, false countries, flags, frequencies."""

import re
import shlex
from pathlib import Path

import pytest

from crossvar import CrossvarWarning, InputError, Notice, read_panel
from tests.data.helpers import cells, save_workbook

CASES = Path(__file__).with_name("cases")
FILES = [path for path in sorted(CASES.iterdir()) if ".expected" not in path.name]


@pytest.mark.parametrize(
    "path", [p for p in FILES if p.with_suffix(".expected.csv").exists()], ids=lambda p: p.stem
)
def test_cases_give_their_expected_tables(cli, path):
    command = ["weights", "--flows"] if path.name.startswith("flows") else ["inspect"]
    options = ["--frequency", "quarterly"] * ("frequencies" in path.name)
    found = cli(*command, path, *options, "--csv", "-").stdout
    expected = path.with_suffix(".expected.csv").read_text()
    assert sorted(found.splitlines()) == sorted(expected.splitlines())


def under(header, write):
    """The series that `header` names, which must come with their own columns of numbers."""
    separator = ";" if ";" in header else ","
    width = max(line.count(separator) for line in header.splitlines())
    rows = [[f"2020-0{m}", *(f"{n}.{m}" for n in range(width))] for m in (1, 2, 3)]
    found = cells(read_panel(write("\n".join([header, *map(separator.join, rows)]))))
    assert sorted(own["2020-02"] for own in found.values()) == [n + 0.2 for n in range(width)]
    return " | ".join(sorted(found, key=lambda label: found[label]["2020-02"])).replace(
        "global:", ""
    )


METADATA = {
    "Bundesbank": (
        ",BBK.A1,BBK.A2\n,Bond yield,Bill yield\nBBK_UNIT_ENG,percent,percent\nDecimals,2,2\n"
        "Time format code,P1M,P1M\ncategory,ZRZS,GKZS\nunit multiplier,One,One\n"
        "last update,2021-03-04 10:11:12,2021-03-05 09:00:00",
        "BBK.A1 | BBK.A2",
    ),
    "in German": (
        ";BBK.A1;BBK.A2\n;Rendite p. a.;Umlauf\nEinheit;% p.a.;EUR\nDimension;Eins;Millionen\n"
        "Stand vom;04.03.2021 10:11:12 Uhr;04.03.2021 10:11:12 Uhr",
        "BBK.A1 | BBK.A2",
    ),
    "FRED-QD": ("sasdate,GDP,PCE,FFR\nfactors,0,1,1\ntransform,5,5,2", "GDP | PCE | FFR"),
    "codes under no name": (",GDP,PCE,FFR\n,5,5,2", "GDP | PCE | FFR"),
    "codes above the names": ("tcode,5,5,2\n,GDP,PCE,FFR", "GDP | PCE | FFR"),
    "codes under countries": ("Name,US,DE,FR\nTransform:,5,5,2", "US:data | DE:data | FR:data"),
    "ONS": (
        "Title,All prices,Core prices\nCDID,D7BT,DKC6\nSource dataset ID,MM23,MM23\nPreUnit,,\n"
        "Unit,Index,Index\nRelease date,17-01-2024,17-01-2024\nNext release,14 February 2024,"
        "14 February 2024\nImportant notes,,",
        "D7BT | DKC6",
    ),
    "ABS": (
        ",Employed total,Jobless rate\nUnit,000,Percent\nSeries Type,Trend,Trend\n"
        "Data Type,STOCK,PERCENT\nFrequency,Month,Month\nCollection Month,1,1\n"
        "Series Start,Feb-1978,Mar-1978\nSeries End,Mar-2020,Mar-2020\nNo. Obs,506,505\n"
        "Series ID,A844C,A845D",
        "A844C | A845D",
    ),
    "Bank of Japan": (
        "Series code,IR01,FM08\nName of time-series,Basic rate,Dollar rate\nUnit,percent,Yen\n"
        "Frequency,MONTHLY,MONTHLY\nStart,1882/10,1973/01\nLast update,2020/04/01,2020/04/02",
        "IR01 | FM08",
    ),
    "CEIC": (
        ",Real GDP,Real GDP\nCountry,Chile,Peru\nFrequency,Monthly,Monthly\nUnit,CLP bn,PEN mn\n"
        "Source,Bank,Office\nLast Update Time,2021-01-05,2021-01-07\nMean,12.5,7.25",
        "Chile:Real GDP | Peru:Real GDP",
    ),
    "Haver": (
        ".excel,GDPH@USECON,LR@USECON\n.DESC,Real output,Jobless rate\n.T1,Jan-1947,Jan-1948\n"
        ".LSOURCE,Bureau A,Bureau B\n.AGG,Average,Average",
        "GDPH@USECON | LR@USECON",
    ),
    "Datastream with currencies": (
        "Name,FR OUTPUT,IT OUTPUT\nCode,FROUT...D,ITOUT...D\nCURRENCY,E,E",
        "FR:OUTPUT | IT:OUTPUT",
    ),
    "units of measure by name": ("date,gdp,cpi\nunit,MEUR,I15", "gdp | cpi"),
    "dashes for no measure": (",r,lr,oil\n,-,-,$", "r | lr | oil"),
    "rows of any title": (
        "mnemonic,ip,cpi,ur\ngroup,Real,Prices,Real\nmethod,avg,avg,eop",
        "ip | cpi | ur",
    ),
    "regions above a variable": ("region,north,south\nwhat,y,y", "north:y | south:y"),
    "the same measure twice": (",r,lr\n,Prozent,Prozent", "r | lr"),
    "measures under no name": (",gdp,cpi,lr\n,Mrd. EUR,2015=100,% p.a.", "gdp | cpi | lr"),
    "timestamps under no name": (",r,lr\n,2021-03-04 10:11,2021-03-04 10:11", "r | lr"),
    "under two header rows": (
        ",AT,,BE,\n,y,z,y,z\nunit,%,EUR,%,EUR\nupdated,2021-01-05,2021-01-05,2021-01-05,2021-01-05",
        "AT:y | AT:z | BE:y | BE:z",
    ),
    "measures that tell columns apart": (",US,US\n,index,percent", "US:index | US:percent"),
    "a row of units that are regions": (
        "unit,north,south\nvariable,y,r",
        "north:y | south:r",
    ),
}
SPLITS = {
    "few countries among many columns": (
        "date,A,B,C,D,E,F,A_NOEW,A_AND,AC_ARG,AC_AUS,AC_BEL,AC_BRA",
        "A | B | C | D | E | F | A_NOEW | A_AND | ARG:AC | AUS:AC | BEL:AC | BRA:AC",
    ),
    "a stem and its adjusted form": (
        "date,EPU,EPU_SA,NEWS_US,NEWS_DE,NEWS_FR",
        "EPU | EPU_SA | US:NEWS | DE:NEWS | FR:NEWS",
    ),
    "a prefix that is no country": (
        "date,US_y,DE_y,JP_y,VIX_close,WTI_price",
        "US:y | DE:y | JP:y | VIX_close | WTI_price",
    ),
    "seasonally adjusted": ("date,gdp_SA,cpi_SA", "gdp_SA | cpi_SA"),
    "regions that go with countries": (
        "date,US_y,DE_y,JP_y,EA19_y,US_r,EA19_r,EA19_m3",
        "US:y | DE:y | JP:y | EA19:y | US:r | EA19:r | EA19:m3",
    ),
    "a vendor before codes": (
        "date,TR US BOND 10Y,TR UK BOND 10Y",
        "US:BOND 10Y | UK:BOND 10Y",
    ),
    "a vendor before long names": (
        "date,RF UNITED KINGDOM GVT BMK,RF NEW ZEALAND GVT BMK,RF SPAIN GVT BMK",
        "UNITED KINGDOM:GVT BMK | NEW ZEALAND:GVT BMK | SPAIN:GVT BMK",
    ),
    "an index provider": (
        "date,MSCI JAPAN - PRICE,MSCI USA - PRICE,MSCI WORLD - PRICE",
        "JAPAN:MSCI - PRICE | USA:MSCI - PRICE | MSCI WORLD - PRICE",
    ),
    "a country before a constant suffix": (
        "date,gdp_US_SA,gdp_DE_SA",
        "US:gdp_SA | DE:gdp_SA",
    ),
    "variants beside countries": (
        "date,GPR,GPR_BASIC,GPR_AND,GPR_USA,GPR_DEU,GPR_FRA,GPR_JPN",
        "GPR | GPR_BASIC | GPR_AND | USA:GPR | DEU:GPR | FRA:GPR | JPN:GPR",
    ),
    "a country first and SA last": ("date,US_GDP_SA,DE_GDP_SA", "US:GDP_SA | DE:GDP_SA"),
    "mostly a vendor's codes": (
        "date,BD P,ES P,OE P,FN P,SW P",
        "BD:P | ES:P | OE:P | FN:P | SW:P",
    ),
    "one country": ("date,US_gdp,US_cpi", "US:gdp | US:cpi"),
    "Turkey itself": ("date,TR_gdp,TR_cpi,DE_gdp,DE_cpi", "TR:gdp | TR:cpi | DE:gdp | DE:cpi"),
    "words that are codes": (
        "date,OIL AND GAS PRICE,FOOD AND FEED PRICE,PRICE PER TON",
        "OIL AND GAS PRICE | FOOD AND FEED PRICE | PRICE PER TON",
    ),
}
STAGGERED = {
    "a step down in each row": (",Total,,\n,,Energy,\n,,,Coal", "Total | Energy | Coal"),
    "across an empty row": (",Total,Fuel,\n,,,\n,,iF,iC", "Total | iF | iC"),
    "codes for some": (",Total,Energy,Food\n,,,\n,,iE,iF", "Total | Energy | Food"),
    "the fullest row in the middle": (",Total,,\n,,Oil,Gas\n,,,iGAS", "Total | Oil | Gas"),
    "a global series beside countries": (",AT,AT,BE,oil\ndate,y,z,y,", "AT:y | AT:z | BE:y | oil"),
    "and beside merged ones": ("date,AT,,BE,,oil\n,y,z,y,z,", "AT:y | AT:z | BE:y | BE:z | oil"),
}
HEADERS = METADATA | SPLITS | STAGGERED


@pytest.mark.filterwarnings("ignore:.*the country codes look like")
@pytest.mark.parametrize("case", HEADERS)
def test_the_series_under_a_header(write, case):
    header, series = HEADERS[case]
    assert under(header, write) == series


@pytest.mark.parametrize(
    "header", ["US_gdp,US_cpi", "SPX_TR,SPX_PR", "y_US,y_DE,rate_PER", "TR FRANCE X,TR ITALY X"]
)
def test_a_doubtful_split_is_said_aloud_and_can_be_undone(write, header):
    with pytest.warns(Notice, match="read .* as the variable .*--headers variable"):
        under(f"date,{header}", write)
    path = write(
        f"date,{header}\n" + "\n".join(f"{y}{',1' * len(header.split(','))}" for y in (2000, 2001))
    )
    assert read_panel(path, headers="variable").variables == header.split(",")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "header", ["US_y,DE_y,US_r", "BD_y,IN_y,PK_y", "BD_y,DE_y,FR_y", "CN_y,CH_y"]
)
def test_plain_headers_pass_in_silence(write, header):
    assert "global" not in under(f"date,{header}", write)


@pytest.mark.filterwarnings("error")
def test_us_states_are_no_vendors_codes(write):
    read_panel(
        write(
            "date,state,y\n"
            + "".join(f"{y},{s},1\n" for y in (2000, 2001) for s in ["KS", "TX", "NY", "CA"])
        )
    )


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Name,BD GDP,FR GDP,IR GDP\nCode,BDGDP...D,FRGDP...D,IRGDP...D", "DE FR IE"),
        ("Name,CH GDP,CN GDP,US GDP\nCode,CHGDP...D,CNGDP...D,USGDP...D", "CN CA US"),
        ("date,SW,CH,CN,OE,US,FR", "CH CN CA AT US FR"),
        ("date,BD_y,FR_y,IT_y", "DE FR IT"),
        ("date,GM,JA,FR,IT", "DE JP FR IT"),
        ("date,GY,FP,IM,SM,US", "DE FR IT ES US"),
    ],
)
def test_a_vendors_codes_are_named_with_a_rename_that_works(write, recwarn, header, units):
    path = write(header + "".join(f"\n{y}{',1' * len(units.split())}" for y in (2000, 2001)))
    with pytest.warns(CrossvarWarning, match="the country codes look like") as told:
        read_panel(path)
    rename = re.search(r"--rename (\S+)\.", str(told[-1].message))[1]
    assert read_panel(path, rename=rename).units == units.split()
    assert not recwarn


@pytest.mark.parametrize(
    ("names", "codes", "variable"),
    [
        ("indic_xy,aggreg", "INCOME,00", "INCOME"),
        ("freq,s_adj,age,unit,sex", "A,SA,Y15-74,PC_ACT,T", "data"),
        ("indic_em,age,sex", "EMP,Y20-64,F", "EMP"),
        ("prod,nace_r2,size", "OUT,B-D,TOTAL", "OUT"),
        ("indic,coicop", "HICP,00", "HICP"),
        ("item,topic", "_T,LOANS", "LOANS"),
    ],
)
@pytest.mark.parametrize("title", ["", "Exported today\n\n"])
def test_a_constant_code_names_no_variable(write, names, codes, variable, title):
    text = f"{title}{names},geo\\time\t2000\t2001\n{codes},AT\t1\t2\n{codes},BE\t3\t4"
    assert read_panel(write(text)).variables == [variable]


FLAGGED = {
    "dates across": "Country,2000,,2001,\nAT,,1,E,2\nBE,(p),3,,4",
    "dates twice": "Country,2000,2000,2001,2001\nAT,b,1,E,2\nBE,p,3,,4",
    "flags at one date": "Country,2000,2001,\nAT,1,E,2\nBE,3,,4",
    "dates down": "year,AT,,BE,\n2000,,1,p,3\n2001,E,2,,4",
    "flags after, dates across": "Country,2000,,2001,\nAT,1,,2,E\nBE,3,p,4,",
    "OECD.Stat": "Dataset: x\nSubject,,,Output\nTime,,,2000,,2001,\nCountry,Unit,,,,,\n"
    "AT,Euro,i,,1,B,2\nBE,Euro,,E,3,,4\nData extracted on 01 Jan 2022\nLegend:\nE:,Estimated value",
}


@pytest.mark.parametrize("case", FLAGGED)
def test_flags_beside_the_values(write, case):
    assert cells(read_panel(write(FLAGGED[case]))) == {
        "AT:data": {"2000": 1, "2001": 2},
        "BE:data": {"2000": 3, "2001": 4},
    }


def months(**steps):
    rows = [
        [
            f"{2000 + m // 12}-{m % 12 + 1:02}",
            *(m if m % n == n - 1 else "" for n in steps.values()),
        ]
        for m in range(48)
    ]
    return "\n".join(",".join(map(str, row)) for row in [["date", *steps], *rows])


def test_a_country_that_reports_less_often_keeps_its_values(write):
    path = write(months(US=1, AU=3))
    for options in ({}, {"frequency": "monthly"}):
        assert list(read_panel(path, **options).values.count()) == [48, 16]
    assert list(read_panel(path, hold=True).values.count()) == [48, 48]
    quarterly = read_panel(path, frequency="quarterly", aggregate="last").values
    assert quarterly["US"].equals(quarterly["AU"])


def test_codes_that_differ_by_frequency_alone_are_one_variable(write):
    text = """
        Country,Indicator,Code,2000,2000Q1,2000Q2,2001
        Chile,y,CL-Y-A,1,,,2
        Chile,y,CL-Y-Q,,3,4,
        Chile,z,CL-Z-Q,,5,6,
        Peru,y,PE-Y-Q,,7,8,
    """
    assert list(cells(read_panel(write(text), frequency="quarterly"))) == [
        "Chile:y",
        "Chile:z",
        "Peru:y",
    ]


def test_days_of_the_year_and_working_days(write):
    for labels, days in {
        "2020d59 2020d60 2020d61": "2020-02-28 2020-02-29 2020-03-01",
        "2020-365 2020-366 2021-001": "2020-12-30 2020-12-31 2021-01-01",
        "2019d260 2019d261 2020d1": "2019-12-30 2019-12-31 2020-01-01",
    }.items():
        with pytest.warns(Notice, match="days of the year"):
            panel = read_panel(write("date,y\n" + "".join(f"{d},1\n" for d in labels.split())))
        assert list(map(str, panel.dates)) == days.split()
    with pytest.raises(InputError, match=r"row 3.*2019 has fewer days"):
        read_panel(write("date,y\n2019d365,1\n2019d366,2"))


def test_skipped_sheets_are_told_apart(tmp_path):
    sheets = {
        "y": [["date", "US", "DE"], [2000, 1, 2], [2001, 3, 4]],
        "odd": [["", "US"], ["2000 dekad 1", 1], ["2000 dekad 2", 2]],
        "priors": [["name", "value"], ["a", 0.1], ["b", 0.2]],
    }
    with pytest.warns(Notice) as told:
        read_panel(save_workbook(tmp_path / "book.xlsx", sheets))
    assert re.search("'2000 dekad 2', cannot be read.*: odd", str(told[0].message))
    assert "with numbers but no dates: priors" in str(told[1].message)


# What is said of each file, and each run of options in it, which must then read the file.
ADVICE = {
    "two variables": months(ip=1, gdp=3),
    "three frequencies": months(ip=1, gdp=3, debt=6),
    "half-years beside quarters": "date,var,value\n"
    + "".join(f"2000Q{n},y,1\n" for n in "1234")
    + "2000S1,z,1\n2000S2,z,1",
    "a mark with a space": "date,y\n2000,1\n2001,not known\n2002,3",
    "day or month": "date,y\n01/02/2000,1\n01/03/2000,2\n01/04/2000,2",
    "thousands or decimals": 'date,y\n2000,"1,234"\n2001,987',
    "either part": "date,US_IR,US_ER,CA_IR,CA_ER\n2000,1,2,3,4\n2001,5,6,7,8",
    "a stray day": "date,y\n2000-01-01,1\n2000-02-01,2\n2000-02-11,3\n2000-04-01,4",
    "names taken for units": "Name,Oil,Gold\n2000,1,2\n2001,3,4",
    "day_of_year.xlsx": None,
    "series_code_frequencies.csv": None,
    "sheet_names.xlsx": None,
}


@pytest.mark.parametrize("case", ADVICE)
def test_each_advice_works_when_followed(cli, write, case):
    path = write(ADVICE[case]) if ADVICE[case] else CASES / case
    said = cli("inspect", path, "--csv", "-").stderr
    said = " ".join(line for line in said.splitlines() if line.startswith(("Error", "Note")))
    choices = re.findall(r"(?:--hold|--[a-z-]+ (?:'.*'|[\w,]+))(?: --hold| --aggregate \w+)*", said)
    assert choices
    for options in choices:
        result = cli("inspect", path, *shlex.split(options), "--csv", "-")
        assert result.exit_code == 0, options
        assert "Left out series" not in result.stderr
