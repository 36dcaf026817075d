"""What is kept of a sweep."""

from typing import NamedTuple

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.covariance import write_covariance
from crossvar.models.search.kernels.structures import Chain, Ties, Work


class Record(NamedTuple):
    """One row per draw; the coefficients and the covariance are standardised."""

    coefficients: Array
    covariance: Array
    restricted: Array
    p_restricted: Array
    hyperparameters: Array  # θ and inclusion share of DI and SI, then ν


@subroutine
def record_draw(
    ties: Ties, chain: Chain, factor: Array, work: Work, record: Record, draw: int
) -> None:
    for i in range(chain.coefficients.shape[0]):
        for j in range(chain.coefficients.shape[1]):
            record.coefficients[draw, i, j] = chain.coefficients[i, j]
    write_covariance(factor, work, record.covariance[draw])
    restricted, tally = record.restricted[draw], work.tally
    for d in range(min(len(restricted), len(chain.on))):
        restricted[d] = not chain.on[d]
    for slot in range(len(chain.label)):
        first = ties.family[slot, 0]
        for other in range(first, slot):
            restricted[ties.pair[slot, other - first]] = chain.label[slot] == chain.label[other]
    for r in range(len(restricted)):
        record.p_restricted[draw, r] = tally[r, 0] / tally[r, 1] if tally[r, 1] else restricted[r]
        tally[r, 0] = tally[r, 1] = 0.0
    for kind in range(2):
        record.hyperparameters[draw, 2 * kind] = chain.theta[kind]
        record.hyperparameters[draw, 2 * kind + 1] = chain.inclusion[kind]
    record.hyperparameters[draw, 4] = chain.nu[0]
