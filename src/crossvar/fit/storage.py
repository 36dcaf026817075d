"""A fit as one NetCDF file in ArviZ's layout. docs/runs.md describes the format."""

import json
from dataclasses import asdict, dataclass
from math import ceil, prod
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from crossvar.data.calendars import EVERY_DAY, Calendar
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.files import replacing
from crossvar.posterior.posterior import Posterior

# Format 2 only adds settings, whose defaults describe the fits of format 1, and variables.
FORMAT_VERSION = 2
_MOSTLY_ZEROS, _SAMPLED_DRAWS = 0.6, 5
_VALUES_A_CHUNK = 30_000
_ENGINE: Any = "h5netcdf"


@dataclass(frozen=True)
class Header:
    """All of a stored fit but its arrays."""

    model: str
    settings: dict[str, Any]
    seed: int
    info: dict[str, Any]
    finished: bool
    version: str
    sample: dict[str, Any]


def write_fit(fit: Posterior, path: Path) -> None:
    sample = fit.sample
    layout = {
        "first": int(sample.dates[0].ordinal),
        "length": len(sample.dates),
        "lags": int(sample.lags),
        "intercept": bool(sample.intercept),
        "trend": bool(sample.trend),
        "exog_lags": int(sample.exog_lags),
    }
    model = fit.model
    header = Header(
        model.name, model.settings(), fit.seed, fit.info, fit.finished, fit.version, layout
    )
    fields = json.dumps(asdict(header), default=lambda number: number.tolist())
    groups = {
        "/": xr.Dataset(attrs={"crossvar_format": FORMAT_VERSION, "crossvar_header": fields}),
        "posterior": fit.draws,
        "observed_data": _panel_dataset(sample.panel),
        **({"constant_data": _panel_dataset(sample.exog)} if sample.exog else {}),
        **fit.groups,
    }
    with replacing(path) as scratch:
        xr.DataTree.from_dict(groups).to_netcdf(
            scratch, engine=_ENGINE, encoding={"/posterior": _compression(fit.draws)}
        )


def _compression(draws: xr.Dataset) -> dict[str, dict[str, Any]]:
    """For what is mostly zeros, as a search's coefficients are. The rest would hardly shrink."""
    return {
        str(name): {"zlib": True, "complevel": 1, "chunksizes": _chunk(values.shape)}
        for name, values in draws.items()
        if values.ndim > 3
        and values.size
        and (values.data[:, :_SAMPLED_DRAWS] == 0).mean() > _MOSTLY_ZEROS
    }


def _chunk(shape: tuple[int, ...]) -> tuple[int, ...]:
    return 1, min(shape[1], ceil(_VALUES_A_CHUNK / prod(shape[2:]))), *shape[2:]


def read_header(path: Path) -> Header:
    try:
        with xr.open_dataset(path, engine=_ENGINE) as root:
            version, fields = root.attrs["crossvar_format"], root.attrs["crossvar_header"]
    except (OSError, KeyError, ValueError):
        raise _unreadable(path) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this crossvar reads up to {FORMAT_VERSION}. "
            "Upgrade crossvar to open it."
        )
    return Header(**json.loads(fields))


def read_arrays(path: Path, header: Header) -> tuple[Sample, xr.Dataset, dict[str, xr.Dataset]]:
    """The sample, the posterior and the model's own groups."""
    try:
        with xr.open_datatree(path, engine=_ENGINE) as tree:
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
        panel = _stored_panel(groups.pop("observed_data"))
        posterior = groups.pop("posterior")
    except (OSError, KeyError, ValueError):
        raise _unreadable(path) from None
    exog = _stored_panel(groups.pop("constant_data")) if "constant_data" in groups else None
    layout = dict(header.sample)
    dates = _dates(layout.pop("first"), layout.pop("length"), panel.calendar)
    return Sample(panel, exog, dates, **layout), posterior, groups


def _unreadable(path: Path) -> InputError:
    return InputError(f"{path} is damaged or is not a crossvar fit. Restore it, or fit again.")


def _dates(first: int, length: int, calendar: Calendar) -> pd.PeriodIndex:
    return calendar.starting(pd.Period(ordinal=first, freq=calendar.frequency), length)


def _panel_dataset(panel: Panel) -> xr.Dataset:
    levels, calendar = panel.levels, panel.calendar
    stored = xr.Dataset(
        {
            "values": (("date", "series"), panel.values.to_numpy()),
            "levels": (("level_date", "series"), levels.to_numpy()),
        },
        coords={
            "date": [str(date) for date in panel.dates],
            "level_date": [str(date) for date in levels.index],
            "unit": ("series", [unit for unit, _ in panel.series]),
            "variable": ("series", [variable for _, variable in panel.series]),
        },
        attrs={
            "frequency": panel.dates.freqstr,
            "first_values": panel.dates[0].ordinal,
            "first_levels": levels.index[0].ordinal,
            "transforms": json.dumps(panel.transforms),
        },
    )
    if panel.is_unbalanced:
        stored.attrs["unbalanced"] = 1
    if calendar.trading:
        stored["trading_days"] = "trading_day", calendar.days
        stored.attrs["trading_week"] = calendar.week
    return stored


def _stored_panel(stored: xr.Dataset) -> Panel:
    labels = [stored[name].to_numpy().tolist() for name in ("unit", "variable")]
    days = stored["trading_days"].to_numpy() if "trading_days" in stored else None
    calendar = Calendar(stored.frequency, days, stored.attrs.get("trading_week", EVERY_DAY))
    values, levels = (
        pd.DataFrame(
            stored[name].to_numpy(),
            _dates(int(stored.attrs[f"first_{name}"]), len(stored[name]), calendar),
            pd.MultiIndex.from_arrays(labels),
        )
        for name in ("values", "levels")
    )
    transforms = json.loads(stored.attrs["transforms"])
    return Panel(values, levels, transforms, calendar, "unbalanced" in stored.attrs)
