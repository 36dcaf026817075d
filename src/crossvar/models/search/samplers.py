"""The choice between the two exact samplers. Each compiles only when it is used."""

from crossvar.models.search.dated_sampler import DatedSampler
from crossvar.models.search.moment_sampler import MomentSampler
from crossvar.models.search.sampler import ExactSampler
from crossvar.models.search.search import Search


def exact_sampler(search: Search) -> ExactSampler:
    return DatedSampler(search) if search.needs_dates else MomentSampler(search)
