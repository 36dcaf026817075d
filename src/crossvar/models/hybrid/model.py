"""The hybrid model."""

from dataclasses import dataclass

from crossvar.models.hybrid.fit import HybridFit
from crossvar.models.hybrid.settings import HybridSettings
from crossvar.models.search.models import SearchModel


@dataclass(frozen=True, kw_only=True)
class Hybrid(HybridSettings, SearchModel[HybridFit]):
    """y_it = Σ_l (Φ_il y_i,t-l + Λ_il y*_i,t-l + Σ_j A_ijl y_j,t-l) + C_i z_t + e_it.

    Each unit has its own lags, the lags of its partners' weighted averages y*, and the links A
    that a search finds beyond those. Φ and Λ are partly pooled across units.

    Parameters
    ----------
    weights : Weights, matrix, file, "equal", or a list or mapping of those
        As in `GVAR`, but not estimated ones. Several matrices for a variable each get a
        probability.
    foreign : list or mapping, optional
        The variables whose averages enter, for all units or by unit; by default all.
    dominant : str or list of str, optional
        Units whose lags enter every other unit's equations, as those of global series do.
    links_by : {"block", "element"}
        Whether a link beyond the weights joins two units, or two series.
    sparse_blocks : bool, optional
        Whether a link between units may involve only some of their variables; by default it may.
    random_walk : list of str, optional
        The variables in levels, which are centred on a random walk. By default, those whose first
        autocorrelation exceeds 0.9.
    variant : {"gvar", "panel"}, optional
        A Bayesian GVAR, with no links beyond the weights; or a hierarchical panel VAR, with no
        foreign terms at all.
    di, si : {"search", "impose", "free"}, optional
        The restrictions of no dynamic link beyond the weights, and of no static link.
    fixed : list of dict
        Single restrictions, by the labels of `fit.restrictions()`.
    errors, select, select_kinds
        As in `S4`.
    covariance : {"order-free", "cholesky", "inverse-wishart"}
        Where static links are searched.
    prior : SearchPrior or dict, optional
        The hyperparameters, or changes to them.
    csh, sampler
        As in `S4`, but only "pool" and "exact".
    lags, intercept, trend, exog_lags
        The terms of the VAR.

    Examples
    --------
    >>> model = cv.Hybrid(weights=["weights.csv", "equal"], dominant="DE")
    """

    name = "hybrid"
    title = "Hybrid panel VAR"
    _fit_class = HybridFit
