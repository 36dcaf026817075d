"""The demo: a restriction search on a simulated panel, held against the truth."""

import json
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.digests import digest_of
from crossvar.drawing.canvas import STYLE
from crossvar.errors import InputError
from crossvar.files import replacing
from crossvar.fit.run_folder import CHECKPOINT_FILE, FIT_FILE, claim_run
from crossvar.models.baselines import OLS
from crossvar.models.search import S4
from crossvar.report.page import PAGE_FILE, WORKBOOK_FILE
from crossvar.simulation import simulate
from crossvar.tables.text import write_csv

# The world. A block has a row for each equation and a column for each lagged variable. Labels are
# in the order in which a file's are read, so that a fit of the saved panel finds the same.
_VARIABLES = ["output", "prices"]
_SLOW, _QUICK = [[0.7, 0.0], [0.2, 0.5]], [[0.2, -0.3], [0.0, 0.3]]
_OWN = {
    "Centre": [[0.6, -0.3], [0.1, 0.8]],
    "East": _SLOW,
    "North": _SLOW,
    "South": _QUICK,
    "West": _QUICK,
}
_LINKS = {  # from, to; the last is weak, and may well be missed
    ("Centre", "East"): [[0.3, 0.0], [0.0, 0.2]],
    ("Centre", "South"): [[0.4, 0.0], [0.1, 0.2]],
    ("South", "West"): [[0.4, 0.0], [0.0, 0.3]],
    ("East", "North"): [[0.1, 0.0], [0.0, 0.1]],
}
_STATIC_LINK = ("Centre", "East")
_UNITS, _DATES = list(_OWN), 160
_HORIZON, _HORIZONS_PRINTED = 8, [1, 4]

SHOCK = "Centre:output"
DATA_FILE = "simulated_panel.csv"
INTRODUCTION = (
    f"The data are simulated: {len(_UNITS)} made-up countries with output and prices, over "
    f"{_DATES} quarters.\nThe search is told neither who affects whom nor who behaves alike."
)
_RECORD = ".demo.json"
_FILES = (
    *(DATA_FILE, "truth.csv", FIT_FILE, "coefficients.csv", "restrictions.csv"),
    *(PAGE_FILE, WORKBOOK_FILE),
)


@dataclass(frozen=True)
class Part:
    """The truth beside what was found: `brief` for a terminal, and `shown` for the report."""

    title: str
    sentence: str
    brief: pd.DataFrame
    shown: dict[str, Any]


def demo_folder(out: str | None) -> Path:
    """`out`, or the first of crossvar-demo, crossvar-demo-2, ... where nothing would be lost."""
    if out is None:
        names = ("crossvar-demo" + f"-{number}" * (number > 1) for number in count(1))
        return next(Path(n) for n in names if not (Path(n).is_file() or _foreign_files(Path(n))))
    if foreign := _foreign_files(Path(out)):
        raise InputError(
            f"{out} holds {listing(foreign)}, which the demo did not write or which have changed "
            "since. They were not touched. Choose another folder with --out."
        )
    return Path(out)


def run_demo(folder: Path, seed: int) -> list[Part]:
    transition, covariance = true_var()
    world: dict[str, Any] = {"units": _UNITS, "variables": _VARIABLES, "dates": _DATES}
    panel = simulate(transition, covariance, start="1985Q1", seed=seed, **world)
    claim_run(folder, force=True)
    fit = S4().fit(panel, seed=seed)
    if not fit.finished:
        raise KeyboardInterrupt
    claims = _claims(fit)
    parts = [_verdicts(claims), _responses(fit), _errors(fit)]
    sections = [{"title": part.title, "sentences": part.sentence, **part.shown} for part in parts]
    # Made apart, so that an interrupted demo leaves no file that the next would take for a user's.
    with TemporaryDirectory(dir=folder, prefix=".") as name:
        scratch = fit.save(name)
        write_csv(panel.to_frame(), scratch / DATA_FILE)
        write_csv(claims, scratch / "truth.csv")
        title = "Demo on a simulated panel"
        fit.report(scratch, title=title, note=INTRODUCTION, sections=sections)
        _move(scratch, demo_folder(str(folder)))
    return parts


def true_var() -> tuple[Array, Array]:
    """A and Σ. Σ⁻¹ = ΨΨ', and Ψ is upper triangular with one block between units."""
    own = {(unit, unit): block for unit, block in _OWN.items()}
    transition = _matrix(own | {(to, source): block for (source, to), block in _LINKS.items()})
    within = dict.fromkeys(own, ((1.0, -0.3), (0.0, 1.0)))
    root = _matrix(within | {_STATIC_LINK: -0.5 * np.eye(2)})
    return transition, np.linalg.inv(root @ root.T)


def _matrix(blocks: dict[tuple[str, str], Any]) -> Array:
    zero = np.zeros((2, 2))
    return np.block([[np.array(blocks.get((i, j), zero)) for j in _UNITS] for i in _UNITS])


def _claims(fit: Any) -> pd.DataFrame:
    rows = []
    for row in fit.restrictions().itertuples():
        one, other = sorted((row.unit, row.from_unit), key=_UNITS.index)
        claim, true = {
            "DI": (f"{row.from_unit} affects {row.unit}", (row.from_unit, row.unit) in _LINKS),
            "SI": (f"{one} and {other} share shocks", (one, other) == _STATIC_LINK),
            "CSH": (f"{one} and {other} behave alike", _OWN[one] == _OWN[other]),
        }[row.kind]
        probability = row.p_restricted if row.kind == "CSH" else 1 - row.p_restricted
        verdict = "right" if (probability > 0.5) == true else "missed" if true else "false alarm"
        rows.append((row.kind, claim, "yes" if true else "no", round(probability, 2), verdict))
    table = pd.DataFrame(rows, columns=["kind", "claim", "truth", "probability", "verdict"])
    return table.sort_values(["truth", "probability"], ascending=False, ignore_index=True)


def _verdicts(claims: pd.DataFrame) -> Part:
    true, wrong = claims["truth"] == "yes", claims["verdict"] != "right"
    listed = true | wrong
    listed[(~listed).idxmax()] = True
    sentence = (
        f"With a probability above 0.5, the search finds {(true & ~wrong).sum()} of the "
        f"{true.sum()} true claims and {(~true & wrong).sum()} of the {(~true).sum()} false ones. "
        "Below the true claims stand the likeliest of the false."
    )
    shown = {"table": {"truth and findings": claims[listed], "all claims": claims}}
    return Part("The simulated truth and what was found", sentence, claims[listed], shown)


def _responses(fit: Any) -> Part:
    transition, covariance = true_var()
    impact = covariance[:, 0] / covariance[0, 0]
    paths = [np.linalg.matrix_power(transition, step) @ impact for step in range(_HORIZON + 1)]
    table = fit.irf(SHOCK, size=1, horizon=_HORIZON).to_frame()
    table = table.assign(truth=np.ravel(paths)).query("variable == 'output'")
    table = table[["horizon", "unit", "truth", "median", "lower", "upper"]]
    sentence = "The true response of output, beside the median and the 68% band of the estimate."
    brief = table[table["horizon"].isin(_HORIZONS_PRINTED)].round(2).replace(-0.0, 0.0)
    shown = {"table": {"true responses": table}, "figure": _picture(table)}
    return Part(f"A shock of size 1 to {SHOCK}", sentence, brief, shown)


def _picture(responses: pd.DataFrame) -> Figure:
    with rc_context(STYLE):
        figure = Figure((7.5, 2.3), layout="constrained")
        figure.suptitle("True and estimated responses of output, by horizon")
        for axes, unit in zip(figure.subplots(1, len(_UNITS), sharey=True), _UNITS, strict=True):
            rows = responses[responses["unit"] == unit]
            axes.fill_between("horizon", "lower", "upper", data=rows, alpha=0.25, label="68% band")
            axes.plot("horizon", "median", data=rows)
            axes.plot("horizon", "truth", "k--", data=rows)
            axes.set_title(unit)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _errors(fit: Any) -> Part:
    transition, rows = true_var()[0], []
    for one in (fit, OLS().fit(fit.panel, draws=1)):
        means = one._core.var_draws().coefficients.mean(axis=0)[:, : len(transition)]
        rows.append((one.model.title, round(np.abs(means - transition).mean(), 3)))
    table = pd.DataFrame(rows, columns=["model", "error"])
    sentence = "The mean absolute error of the lag coefficients."
    return Part("What the search gains", sentence, table, {"table": {"errors": table}})


def _recorded(folder: Path) -> list[Any]:
    with suppress(OSError, ValueError, TypeError):
        return list(json.loads((folder / _RECORD).read_bytes()))
    return []


def _foreign_files(folder: Path) -> list[str]:
    own, present = _recorded(folder), [folder / name for name in (*_FILES, CHECKPOINT_FILE)]
    return [path.name for path in present if path.exists() and digest_of(path) not in own]


def _move(scratch: Path, folder: Path) -> None:
    digests = {digest_of(place / name) for place in (folder, scratch) for name in _FILES}
    with replacing(folder / _RECORD) as record:
        record.write_text(json.dumps(sorted(filter(None, digests))))
    for name in (*_FILES, *(hidden.name for hidden in scratch.glob(".*"))):
        (scratch / name).replace(folder / name)
