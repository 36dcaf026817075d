"""What the replications of the restriction searches share: options, chain lengths and tables."""

import argparse
from dataclasses import dataclass, replace

import pandas as pd

import crossvar as cv

SAMPLERS = ["published", "default"]
_MOST_DRAWS = 1000


@dataclass(frozen=True)
class Effort:
    """A quarter of each chain's `sweeps` is warm-up. `None` leaves the length to the model."""

    sweeps: int | None
    chains: int = 1
    data_sets: int = 1

    def changed_by(self, given: argparse.Namespace) -> "Effort":
        changes = {name: getattr(given, name, None) for name in ("sweeps", "data_sets")}
        return replace(self, **{name: value for name, value in changes.items() if value})

    def sampling(self, most_draws: int = _MOST_DRAWS) -> dict[str, int]:
        if self.sweeps is None:
            return {"chains": self.chains}
        warmup = self.sweeps // 4
        thin = -(-(self.sweeps - warmup) // most_draws)
        draws = (self.sweeps - warmup) // thin
        return {"chains": self.chains, "warmup": warmup, "draws": draws, "thin": thin}

    def __str__(self) -> str:
        length = f"{self.sweeps:,} sweeps" if self.sweeps else "the default length"
        repeats = f"{self.data_sets} data sets, " if self.data_sets > 1 else ""
        return f"{repeats}{self.chains} chain(s) of {length}"


def options(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--samplers", nargs="+", choices=SAMPLERS, default=SAMPLERS)
    parser.add_argument("--sweeps", type=int, help="per chain [default: as in docs/replication.md]")
    parser.add_argument("--cores", type=int)
    return parser


def schnuecker_models(sampler: str, **settings) -> dict:
    """The rows of her Table 1. She runs S4 and SSVS with one fixed spike and slab each."""

    def chosen(prior: cv.SearchPrior | str) -> dict:
        published = {"sampler": sampler, "prior": prior} if sampler == "published" else {}
        return {"errors": "gaussian"} | settings | published

    hers = chosen("schnuecker")
    return {
        "SSVSP": cv.SSVSP(**hers),
        "SSVSP, DI only": cv.SSVSP(variant="DI", **hers),
        "SSVSP, CSH only": cv.SSVSP(variant="CSH", **hers),
        "S4": cv.S4(**chosen(_spike_and_slab(0.1, 10**0.5))),
        "SSVS": cv.SSVS(**chosen(_spike_and_slab(0.1, 5))),
        "unrestricted": cv.SSVSP(di="free", si="free", csh="free", **hers),
    }


def _spike_and_slab(spike_sd: float, slab_sd: float) -> cv.SearchPrior:
    slabs = dict.fromkeys(("di_slab_sd", "si_slab_sd", "own_sd", "within_sd"), slab_sd)
    spikes = dict.fromkeys(("di_spike", "si_spike", "csh_spike"), (spike_sd / slab_sd) ** 2)
    return cv.SearchPrior.preset("schnuecker", **slabs, **spikes)


def show(title: str, table: pd.DataFrame | dict, digits: int = 2) -> None:
    text = pd.DataFrame(table).to_string(na_rep="", float_format=f"{{:.{digits}f}}".format)
    print(f"\n{title}\n{text}", flush=True)


def response_table(responses, variable: str, horizons: list[int]) -> pd.DataFrame:
    """Units × horizons: the median response of one variable, and its band."""
    rows = responses.to_frame().query("variable == @variable and horizon in @horizons")
    cells = [f"{r.median:.2f} ({r.lower:.2f}, {r.upper:.2f})" for r in rows.itertuples()]
    table = rows.assign(cell=cells).pivot(index="unit", columns="horizon", values="cell")
    return table.loc[rows["unit"].unique()]
