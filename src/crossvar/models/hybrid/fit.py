"""The fit of the hybrid model."""

import pandas as pd

from crossvar.fit.sections import Section, section_of
from crossvar.models.hybrid.exposure import Exposure, exposure, exposure_findings
from crossvar.models.hybrid.levels import spurious_links
from crossvar.models.hybrid.posterior import HybridPosterior
from crossvar.models.search.fit import SearchFit

_PLOTS = {"exposure": "fit_exposure", "channels": "channels"}


class HybridFit(SearchFit):
    """A search whose DI restrictions say that a unit has no link to another beyond the weights.

    Examples
    --------
    >>> model = cv.Hybrid(weights=["weights.csv", "equal"])
    >>> fit = model.fit(panel, draws=25, warmup=50, thin=1, seed=1)
    """

    _posterior_class = HybridPosterior
    _analyses = (*SearchFit._analyses, "foreign", "channels", "exposure")
    _core: HybridPosterior

    def foreign(self) -> pd.DataFrame:
        """The coefficients on the partners' weighted averages, in the units of the data.

        Returns
        -------
        DataFrame
            `unit, variable` (the equation), `from_variable, lag, weights` (the average), and
            `mean, sd`, which count a draw without that channel as zero.

        Examples
        --------
        >>> table = fit.foreign()
        """
        members, values = self._core.foreign
        table = members.rename(columns={"source": "weights"}).reset_index(drop=True)
        table = table[["unit", "variable", "from_variable", "lag", "weights"]]
        return table.assign(mean=values.mean(axis=0), sd=values.std(axis=0))

    def channels(self) -> pd.DataFrame:
        """The probability that each weight matrix carries each variable across units.

        Returns
        -------
        DataFrame
            `weights, variable, probability, mcse, searched`. Several matrices may carry a
            variable, or none. A variable with one matrix has it for certain.

        Examples
        --------
        >>> table = fit.channels()
        """
        return self._core.channels()

    def exposure(self, *, band: float = 0.68) -> Exposure:
        """How far each series moves one date after its variable rises by 1 in all partners.

        Only the weighted averages count here, and not the links beyond them.

        Parameters
        ----------
        band : float
            The probability between `lower` and `upper`.

        Returns
        -------
        Exposure
            `unit, variable, lower, median, upper`, over all channels together.

        Examples
        --------
        >>> result = fit.exposure()
        """
        return exposure(self._core, band)

    def _concerns(self) -> list[Warning]:
        return [*spurious_links(self._core), *super()._concerns()]

    def _findings(self) -> list[str]:
        core, walks = self._core, self._core.walking
        centred = [f"Centred on a random walk: {', '.join(walks)}."] * bool(walks)
        return [*exposure_findings(core), *centred, *super()._findings()]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"foreign": self.foreign(), "channels": self.channels()}

    def _plots(self) -> dict[str, str]:
        own = {kind: f"crossvar.models.hybrid.plots:{_PLOTS[kind]}" for kind in self._world_plots()}
        return own | super()._plots()

    def _world_plots(self) -> list[str]:
        foreign = self._core.foreign[0]
        shown = (
            (foreign["variable"] == foreign["from_variable"]).any(),
            "p_channel" in self.posterior,
        )
        return [kind for kind, wanted in zip(_PLOTS, shown, strict=True) if wanted]

    def _sections(self) -> list[Section]:
        kinds = self._world_plots()
        tables = {"exposure": self.exposure().to_frame()} if "exposure" in kinds else {}
        tables |= {"channels": self.channels(), "foreign": self.foreign()}
        world = section_of(
            "The rest of the world", tables, *map(self.plot, kinds), long=("foreign",)
        )
        return [world] * bool(len(tables["foreign"])) + super()._sections()
