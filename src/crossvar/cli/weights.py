"""`crossvar weights`."""

from typing import TYPE_CHECKING, Any

import click

from crossvar.checks import listing
from crossvar.cli.options import TableFile, comma_list, csv_option, show_table, take
from crossvar.errors import InputError

if TYPE_CHECKING:
    from crossvar.data.weights import Weights

_READING = ("transpose", "rename", "sheets")
# The options that each source takes, beside --units and --average.
_OPTIONS = {
    "matrix": _READING,
    "flows": (*_READING, "where", "variable", "start", "end", "window", "regions"),
    "distance": ("variable", "start", "end", "floor", "rename"),
    "equal": (),
}


@click.command("weights")
@click.option("--matrix", metavar="FILE", help="From a matrix: units down, partners across.")
@click.option("--flows", metavar="FILE", help="From flows between units, such as trade.")
@click.option("--distance", metavar="FILE", help="From the inverse distance in a characteristic.")
@click.option("--equal", is_flag=True, default=None, help="Equal weights for the --units.")
@click.option("--units", callback=comma_list, metavar="A,B", help="Units, in this order.")
@click.option("--variable", metavar="x", help="The column of flows, or the characteristic.")
@click.option("--start", metavar="DATE", help="First date of the flows or the characteristic.")
@click.option("--end", metavar="DATE", help="Last date.")
@click.option("--window", type=int, help="Rolling weights from this many dates of flows.")
@click.option("--regions", metavar="FILE", help="Add up the flows of each region: region, unit.")
@click.option("--floor", type=float, help="Smallest distance, for units that tie.")
@click.option("--transpose", is_flag=True, default=None, help="Swap units and partners.")
@click.option("--rename", multiple=True, metavar="OLD=NEW[,...]", help="Rename units of the file.")
@click.option("--sheets", metavar="A,B", help="Sheets of a workbook, or objects of an R file.")
@click.option("--where", multiple=True, metavar="COLUMN=A[,B]", help="Add up only these flows.")
@click.option("--average", is_flag=True, help="Average time-varying weights into one matrix.")
@csv_option
def command(units: list[str] | None, average: bool, csv: TableFile | None, **options: Any) -> None:
    """Build a weight matrix, and print it or save it for --weights.

    Weights estimated from the data are not built here: give --weights gross, t-statistics or
    split:FILE to `fit` or `test-weights`, whose bootstraps estimate them again.
    """
    given = {name: value for name, value in options.items() if value is not False}
    weights = _built(given, units)
    if average:
        weights = weights.average()
    heading = "Each row holds the weights that a unit gives its partners."
    if (dates := weights.dates) is not None:
        heading = f"Time-varying weights, {dates[0]} to {dates[-1]}."
        if csv is None:
            heading += " The last matrix (--csv gives all):"
    table = weights.to_frame() if csv else weights.matrix().rename_axis(columns=None).reset_index()
    show_table(table, csv, heading)


def _built(options: dict[str, Any], units: list[str] | None) -> "Weights":
    from crossvar.data.weights import Weights

    sources = take(options, *_OPTIONS)
    if len(sources) != 1:
        raise InputError(f"Give exactly one of {listing(f'--{name}' for name in _OPTIONS)}.")
    ((kind, source),) = sources.items()
    chosen = take(options, *_OPTIONS[kind])
    if stray := take(options, *list(options)):
        raise InputError(f"--{next(iter(stray))} does not apply to --{kind}. Leave it out.")
    if kind == "equal":
        if units is None:
            raise InputError("--equal needs the units. Add them like --units AT,BE,DE.")
        return Weights.equal(units)
    if kind == "distance":
        return Weights.from_distance(source, units=units, **chosen)
    weights = (Weights.from_matrix if kind == "matrix" else Weights.from_flows)(source, **chosen)
    return weights if units is None else weights.select(units=units)
