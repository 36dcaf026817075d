"""The fit: labelled draws of a reduced-form VAR, with all that produced them."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from html import escape
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from crossvar._version import __version__
from crossvar.checks import listing, near_match
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.files import PathLike
from crossvar.fit.analyses import Analyses
from crossvar.fit.run_folder import save_run
from crossvar.fit.sections import Section, section_of
from crossvar.posterior.diagnostics import Diagnostics
from crossvar.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The report is built on fits, so a fit knows it by name only.
_REPORT_HOOK = "crossvar.report.page:write_report"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Analyses):
    """Posterior or bootstrap draws of y_t = B x_t + e_t, from `Model.fit` or `crossvar.load`.

    `posterior` has `coefficients(chain, draw, series, regressor)` and
    `covariance(chain, draw, series, other_series)` in the units of the data, and whatever the
    model adds. `finished` is false after Ctrl-C. Fields that start with an underscore, and the
    constructor, are private: `_groups` and `_info` (JSON values) hold what a model stores besides.

    Examples
    --------
    >>> fit = cv.Minnesota().fit(panel.transform(p="diff"), draws=25, seed=1)
    >>> fit.posterior["coefficients"].dims
    ('chain', 'draw', 'series', 'regressor')
    """

    _posterior_class: ClassVar[type[Posterior]] = Posterior
    # The methods that a study file can ask for.
    _analyses: ClassVar[tuple[str, ...]] = (
        *(name for name in vars(Analyses) if not name.startswith("_")),
        "diagnostics",
        "coefficients",
    )

    model: Any
    _sample: Sample
    posterior: xr.Dataset
    seed: int
    _groups: dict[str, xr.Dataset] = field(default_factory=dict)
    _info: dict[str, Any] = field(default_factory=dict)
    finished: bool = True
    version: str = __version__
    # Not stored with the fit: its run folder, and what was made from it since.
    _attached: dict[str, Any] = field(default_factory=dict, init=False)

    @property
    def panel(self) -> Panel:
        """The data that were fitted."""
        return self._sample.panel

    @property
    def exog(self) -> Panel | None:
        """The exogenous series, if any."""
        return self._sample.exog

    @property
    def dates(self) -> pd.PeriodIndex:
        """The dates that were fitted, after trimming and lags."""
        return self._sample.dates

    def coefficients(self) -> pd.DataFrame:
        """Mean and standard deviation of every coefficient, averaged over the models drawn.

        Returns
        -------
        DataFrame
            `unit, variable` (the equation), `from_unit, from_variable, lag` (the regressor), and
            `mean, sd` in the units of the data.

        Examples
        --------
        >>> table = fit.coefficients()
        """
        draws = self._core.var_draws().coefficients
        equations = pd.DataFrame(self._sample.series, columns=["unit", "variable"])
        sources = self._sample.regressors[["from_unit", "from_variable", "lag"]]
        # By equation, so that no second copy of the draws is made.
        sd = np.array([draws[:, row].std(axis=0) for row in range(len(equations))])
        table = equations.merge(sources, how="cross")
        return table.assign(mean=draws.mean(axis=0).ravel(), sd=sd.ravel())

    def residuals(self) -> pd.DataFrame:
        """The errors at the mean coefficients.

        Returns
        -------
        DataFrame
            Dates down, and (unit, variable) across; empty where the value is missing.

        Examples
        --------
        >>> german = fit.residuals()["DE", "y"]
        """
        residuals = np.where(np.isnan(self._sample.y), np.nan, self._core.residuals())
        return pd.DataFrame(residuals, self.dates, self.panel.values.columns)

    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample size, inefficiency factor and lag-10 autocorrelation.

        Returns
        -------
        Diagnostics
            `parameter, element, r_hat, ess, inefficiency, autocorrelation_10, mcse`, and the
            verdict `converged`.

        Examples
        --------
        >>> result = fit.diagnostics()
        """
        return self._core.diagnostics

    def extend(
        self, draws: int | None = None, *, cores: int | None = None, progress: bool | None = None
    ) -> Self:
        """Finish the chains, if they were interrupted, and lengthen them.

        Parameters
        ----------
        draws
            How many draws to add to each chain.
        cores
            How many cores to use; by default all. The result does not depend on it.
        progress
            Whether to show a progress bar; by default in a terminal and in Jupyter.

        Returns
        -------
        Fit
            A new fit. This one stays as it is.

        Examples
        --------
        >>> short = cv.S4().fit(panel, draws=20, warmup=20, thin=1)
        >>> short.extend(10).posterior.sizes["draw"]
        30
        """
        return self.model._continue(self, draws, cores=cores, progress=progress)

    def save(self, run: PathLike, *, force: bool = False) -> Path:
        """Write `fit.nc` and the main tables into a folder, for `load` and the command line.

        Parameters
        ----------
        run
            The folder.
        force
            Replace a fit that it holds.

        Returns
        -------
        Path
            The folder.

        Examples
        --------
        >>> fit.save("run").name
        'run'
        """
        self._attached["run"] = save_run(self._core, self._tables, run, force=force)
        return self._attached["run"]

    def plot(self, kind: str | None = None, **options: Any) -> "Figure":
        """Draw the fit itself.

        Parameters
        ----------
        kind
            `"network"` or `"residuals"` for any model, and `"traces"` or `"inefficiency"` for one
            with chains. A search adds `"links"`, `"groups"` and `"volatility"`; the hybrid model
            `"exposure"`, `"channels"` and `"departures"`; a Global VAR `"weights"`, `"roots"` and
            `"persistence"`; a factor model `"factors"`. By default, the model's natural picture.
        **options
            `title`, `names`, `labels`, `axis_units`, `figsize`, `ncols`, `ax` and `greyscale`, as
            in the `plot` of any result. Some kinds take more:

            - `threshold`: the probability that a link or a group must exceed.
            - `arrows`: how many links the network of a model without a search shows.
            - `series`: those whose residuals or volatility are drawn.
            - `band`: the probability inside the whiskers of exposures and departures.
            - `parameter`, `count`: which traces, and how many.
            - `variable`, `date`: which weights.
            - `horizon`: the last one of the persistence profiles.
            - `names`: for `"factors"`, which factors.

        Returns
        -------
        matplotlib.figure.Figure
            A new one that needs no display and no closing, or that of `ax`.

        Examples
        --------
        >>> figure = fit.plot("residuals", series="DE", labels={"y": "Output"})
        """
        from crossvar.drawing.painting import paint

        painters = self._plots()
        kind = next(iter(painters)) if kind is None else kind
        if not isinstance(kind, str) or kind not in painters:
            raise InputError(
                f"This {self.model.name} fit has no plot of {kind}."
                f"{near_match(kind, painters)} Choose from: {listing(painters)}."
            )
        return paint(painters[kind], self, self.panel.units, options)

    def report(self, folder: PathLike, **options: Any) -> Path:
        """Write `report.html`, a page that works offline, and `results.xlsx`, all its tables.

        Parameters
        ----------
        folder
            Where the two files go.
        **options
            - `title`, `note`: the heading, by default the model's name, and a sentence under it.
            - `shocks`: the series, units, groups or variables whose shocks the page offers; by
              default all. The findings are about the first ones.
            - `size`: each shock's impact on its own series; by default one standard deviation.
            - `horizon`: of responses and forecasts; by default 12.
            - `identify`: `"generalized"` by default, or any other identification, including sign
              restrictions and an instrument.
            - `given`: a scenario, as in `forecast`.
            - `levels`: whether forecasts and the scenario are in levels, as they are by default.
            - `groups`: groups of units, which respond, are shocked and are forecast as in `irf`.
            - `exog`: the future of the exogenous series.
            - `band`, `drop_explosive`, `draws`: as for all analyses.
            - `names`, `labels`, `axis_units`, `greyscale`: as in the `plot` of any result. Tables
              keep the data's own codes and units.
            - `sections`: your own, to follow the findings. Each is a mapping with a `title` and
              any of `sentences`, `warnings`, `table` (a DataFrame, or a mapping from names to
              them), `figure`, and `result`, which brings its description, its table and, unless
              `figure` is given, its plot. All but `title` may be lists.

        Returns
        -------
        pathlib.Path
            The page.

        Examples
        --------
        >>> fit.report("briefing", shocks="DE:y", horizon=4).name
        'report.html'
        """
        return resolve_name(_REPORT_HOOK)(self, folder, **options)

    def summary(self) -> str:
        """What was fitted and what it found, in sentences.

        Returns
        -------
        str
            The text that printing the fit shows.

        Examples
        --------
        >>> text = fit.summary()
        """
        sizes = self.posterior.sizes
        heading = (
            f"{self.model.title}: {len(self.panel.units)} unit(s), {sizes['series']} series, "
            f"{self._sample.lags} lag(s), {len(self.dates)} dates from {self.dates[0]} to "
            f"{self.dates[-1]}.\n{sizes['chain']} chain(s) of {sizes['draw']:,} draws, "
            f"seed {self.seed}{'' if self.finished else ', unfinished'}."
        )
        return "\n".join([heading, *self._findings()])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"

    @cached_property
    def _core(self) -> Any:
        """What the analyses work on."""
        return self._posterior_class(*(getattr(self, one.name) for one in fields(self) if one.init))

    # A model declares what is its own by overriding what follows.

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        """Estimate, numerical error and method; NaN, NaN and the reason where there is none."""
        return np.nan, np.nan, "not defined for this model"

    def _concerns(self) -> list[Warning]:
        """What to warn of once the fit is made."""
        return []

    def _findings(self) -> list[str]:
        """Plain sentences for `summary` and the report."""
        return []

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables saved beside `fit.nc`, by file stem."""
        return {"coefficients": self.coefficients()}

    def _plots(self) -> dict[str, str]:
        """The painters of `plot` by kind, as `module:function`; the natural one comes first."""
        kinds = ["network"] * (len(self.panel.series) > 1)
        kinds += ["traces", "inefficiency"] * self._core.has_chains
        return {kind: f"crossvar.fit.plots:{kind}" for kind in [*kinds, "residuals"]}

    def _sections(self) -> list[Section]:
        """The report's sections on the model itself."""
        return [section_of("Estimates", self._tables())]
