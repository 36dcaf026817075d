"""The dated sweep: tails, the joint move, links, volatility, precision, hyperparameters, gaps."""

from crossvar.compiled import Stage
from crossvar.models.search.kernels.dated.closing import close_sweep, draw_cholesky
from crossvar.models.search.kernels.dated.focus import ROUNDS, choose_focus
from crossvar.models.search.kernels.dated.links import draw_links
from crossvar.models.search.kernels.dated.missing import fill_gaps
from crossvar.models.search.kernels.dated.order_free import draw_order_free, invert_precision
from crossvar.models.search.kernels.dated.scales import draw_volatility, open_sweep
from crossvar.models.search.kernels.dated.structures import DatedProblem
from crossvar.models.search.kernels.dated.together import move_together


def stages(problem: DatedProblem) -> list[Stage]:
    free, varies = problem.order_free, problem.volatility.varies
    errors = [draw_volatility] * varies + [draw_order_free] * free
    return [
        open_sweep,
        move_together,
        draw_links,
        *[invert_precision] * free,
        *errors,
        *[choose_focus, draw_links, *errors] * (ROUNDS * varies),
        *[draw_cholesky] * (not free),
        *[fill_gaps] * bool(len(problem.missing.pull)),
        close_sweep,
    ]
