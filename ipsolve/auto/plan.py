"""Which tasks run concurrently, with what quota and why, and what is tried when all fail.

Work is counted as in `runtime/work.py`. `benchmarks/choice.py` holds these choices against each
method alone.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ipsolve.auto.concurrent import Entry
from ipsolve.driver.interior.tasks import InteriorTask, MatrixFreeTask
from ipsolve.driver.simplex import SMALL, SimplexTask
from ipsolve.driver.task import Task
from ipsolve.linalg.kkt.choice import fills_up
from ipsolve.linalg.kkt.matrix_free import is_huge
from ipsolve.methods import METHODS, NEWTON, SIMPLEX
from ipsolve.methods.simplex.row_sifting import suits_row_sifting
from ipsolve.methods.warm_start import relative_error
from ipsolve.model import Model, sense_of
from ipsolve.options import Options
from ipsolve.result import Basis, WarmStart
from ipsolve.runtime.machine import fits_in_memory
from ipsolve.runtime.work import (
    crossover_setup_work,
    interior_bytes,
    preparation_work,
    simplex_bytes,
)

GENERAL = "primal-dual"


@dataclass
class Attempt:
    options: Options
    note: str | None = None  # for the report
    entries: tuple[Entry, ...] = ()  # of a concurrent solve; else the options' method runs alone
    sifts: bool = False
    budget: int | None = None  # iterations, if fewer than the method's own limit
    work: float = math.inf  # for the simplex method alone
    last: bool = False


# The concurrent solve. Primal-dual leads, since its cost is the easiest to foretell.


def entries(model: Model, options: Options, basis: Basis | None) -> tuple[Entry, ...]:
    entered = []
    if basis:
        entered.append(Entry(SimplexTask, simplex_quota))
    elif _admits_simplex(model, options):
        head_start = HEAD_START if simplex_bytes(model) <= MANY_BYTES else 0.0
        entered.append(Entry(SimplexTask, simplex_quota, head_start))
    if not options.optimal_set:
        entered.append(Entry(MatrixFreeTask, matrix_free_quota))
    return *entered, Entry(InteriorTask)


HEAD_START = 2e7  # of work: about what primal-dual takes to get going on a small model
LOOSE_LIMIT = 100  # iterations: primal-dual seldom needs so many
# The simplex method runs level with the lead until it has had a fraction of all the work that the
# lead is expected to take. Past that, a win would save little. A long solve is mostly
# factorisation, which keeps every core busy, so there a core costs more and the fraction is less.
LEVEL_FRACTIONS = {1e8: 1.0, 1e9: 0.3, 1e10: 0.06, 1e11: 0.03}
TRAILING = 0.03  # its quota after that. On a large model it has none, and frees its memory
IN_SIGHT = 0.03  # of what the lead has left: with less than that to go, it stays twice as long
# Once the lead has stalled for good, it gets so many times the lead's work, or else this much.
LAST_FACTOR, LAST_FLOOR = 20, 1e9
MATRIX_FREE_QUOTA = 0.1
SPARE_BYTES = 3e7  # so little memory is not worth saving
MANY_BYTES = 1.2e8  # so much is worth spending only against a factor that takes more still


def simplex_quota(simplex: Task, lead: Task) -> float:
    if lead.ended:
        most = max(LAST_FACTOR * lead.work, LAST_FLOOR)
        return float(lead.lacked_memory or simplex.work < most)
    model = simplex.reduced.model
    is_large, left = simplex_bytes(model) > SPARE_BYTES, lead.work_left()
    if is_large and not simplex.is_under_way and (simplex.work or not _may_begin(model, lead)):
        return 0.0
    expected = lead.work + left
    fractions = np.log(list(LEVEL_FRACTIONS)), list(LEVEL_FRACTIONS.values())
    level = expected * float(np.interp(math.log(expected + 1), *fractions))
    # In a tall model most rows are violated at first, and few pivots satisfy them all.
    is_promising = suits_row_sifting(model) or simplex.work_left() < IN_SIGHT * left
    if is_promising and simplex.work < 2 * level:
        return 1.0
    is_hopeless = simplex.work > level / 3 and simplex.work + simplex.work_left() > level
    if simplex.work < level and not is_hopeless:
        return 1.0
    return 0.0 if is_large and lead.work else TRAILING


def _may_begin(model: Model, lead: Task) -> bool:
    """Whether the simplex method gets its memory. The lead's counts twice, for its factor."""
    needed, leads = simplex_bytes(model), interior_bytes(model.A, METHODS[GENERAL].vectors)
    return needed <= max(MANY_BYTES, lead.factor_bytes) and fits_in_memory(needed + 2 * leads)


def matrix_free_quota(task: Task, lead: Task) -> float:
    """Conjugate gradients are slow and unsure, but need no factor."""
    if lead.ended:
        return float(lead.lacked_memory)
    is_dear = lead.work and is_huge(lead.reduced.model.A, lead.step)
    return MATRIX_FREE_QUOTA if is_dear and lead.options.max_iterations is None else 0.0


def _admits_simplex(model: Model, options: Options) -> bool:
    """Not where a program would miss the interior iterations: it has a callback that a small model
    would never reach, or a limit that is meant to stop them early."""
    is_watched = options.counts_iterations and model.nonzeros <= SMALL
    is_cut_short = options.max_iterations is not None and options.max_iterations < LOOSE_LIMIT
    return options.may_pivot and not (is_watched or is_cut_short)


CROSSOVER_BUDGETS = {8e7: 2e7, 6e8: 1.5e8, 3e9: 1.5e8, 1e12: 5e10}  # by the winner's work


def crossover_budget(options: Options, model: Model, work: float, freed: float = 0) -> float:
    """A vertex that was not asked for is worth a little more time, and little more memory than
    the winner has `freed`."""
    if options.wants_vertex:
        return math.inf
    budget = float(np.interp(work, list(CROSSOVER_BUDGETS), list(CROSSOVER_BUDGETS.values())))
    fits = crossover_setup_work(model) < budget and simplex_bytes(model) < freed + SPARE_BYTES
    return budget if options.may_pivot and fits else 0.0


# The attempts, in turn.

NEWTON_WIDTH, AUTO_WIDTH = 8, 40  # columns per row, from which each sifts them
SIFTING_SIZE = 200_000  # columns and nonzeros
FULL_ROWS = 1500
SIFTING_BUDGET, FULL_BUDGET, LAST_BUDGET = 120, 50, 2000  # Newton steps
FAR = 0.3  # the relative error of an earlier answer, from which its basis is no better than none
WARM_FRACTION = 0.15  # of the work of a cold solve that is not an interior one
SIFTING_WORK = 8  # times that of preparation


def attempts(model: Model, options: Options, warm: WarmStart | None = None) -> Iterator[Attempt]:
    """Each is planned only once the one before it has failed."""
    if options.as_published:
        options = replace(options, presolve=False, scale=False)
    if options.start is not None or (options.basis is not None and options.method != "auto"):
        options = replace(options, presolve=False)

    if options.method == "auto":
        yield from _auto(model, options, warm)
    elif options.as_published:
        yield Attempt(options, last=True)
    elif options.client is not None:
        yield Attempt(options, sifts=True, last=True)
    elif options.method == NEWTON and _is_wide(model, NEWTON_WIDTH):
        yield Attempt(options, sifts=True)
        yield Attempt(options, "went on with every column", last=True)
    elif warm:
        yield Attempt(replace(options, warm=warm))
        yield Attempt(options, "the warm start stalled, so the method began afresh", last=True)
    else:
        yield Attempt(options, last=True)


def _auto(model: Model, options: Options, warm: WarmStart | None) -> Iterator[Attempt]:
    """Newton projection is quick when it suits a model and slow when not, so it gets a budget."""
    general = options._with(method=GENERAL, basis=None)
    newton = partial(replace, general, method=NEWTON)
    may_project, (rows, columns) = not options.optimal_set, model.shape
    basis = options.basis or (warm.basis if warm and _admits_simplex(model, options) else None)
    if basis:
        basis = yield from _warm_simplex(model, options._with(basis=basis), warm)
    if (on_cluster := options.client is not None) or (may_project and _suits_sifting(model)):
        yield Attempt(newton(), f"auto chose {NEWTON}", sifts=True, budget=SIFTING_BUDGET)
        note = f"auto fell back to {GENERAL}, with screening"
        yield Attempt(general, note, sifts=True, last=on_cluster)
        if on_cluster:
            return
    elif may_project and columns >= 2 * rows >= 2 * FULL_ROWS and _is_sparse_but_fills_up(model):
        yield Attempt(newton(), f"auto chose {NEWTON}", budget=FULL_BUDGET)

    yield Attempt(replace(general, warm=warm, basis=basis), entries=entries(model, options, basis))
    if warm:
        yield Attempt(general, "auto tried again from a cold start")
    if options.presolve:
        general = replace(general, presolve=False)
        yield Attempt(general, "auto tried again without presolve")
    if may_project and options.anchor is None:  # even with vertex=False: it beats no answer
        yield Attempt(replace(general, method=SIMPLEX, vertex=None), f"auto fell back to {SIMPLEX}")
    if options.scale:
        unscaled = replace(general, scale=False)
        yield Attempt(unscaled, "auto tried again without scaling", last=not may_project)
    if may_project:
        yield Attempt(newton(), f"auto fell back to {NEWTON}", budget=LAST_BUDGET, last=True)


def _warm_simplex(
    model: Model, options: Options, warm: WarmStart | None
) -> Generator[Attempt, None, Basis | None]:
    """A basis has a head start, before any work goes to presolve. Returns it if it is to go on in
    the concurrent solve, in place of a cold start with presolve."""
    alone, setup = options._with(method=SIMPLEX, presolve=False), preparation_work(model)
    if is_small := setup < HEAD_START / 2:  # it may well be over before the change is measured
        yield Attempt(alone, work=HEAD_START)
    if warm and warm.has_duals and relative_error(model, warm.x, warm.duals) > FAR:
        return None
    if not is_small:
        yield Attempt(alone, work=setup)
    if cold_work := SIFTING_WORK * setup if _suits_sifting(model) else warm and warm.simplex_work:
        yield Attempt(alone, work=WARM_FRACTION * cold_work)
        return None
    return options.basis


def _is_wide(model: Model, width: int) -> bool:
    rows, columns = model.shape
    return columns >= width * rows and columns + model.nonzeros >= SIFTING_SIZE


def _suits_sifting(model: Model) -> bool:
    """Columns that their cost draws to an upper bound will not stay at rest."""
    if not _is_wide(model, AUTO_WIDTH):
        return False
    drawn = (sense_of(model) * model.c < 0) & (model.upper < np.inf)
    return bool(np.count_nonzero(drawn) < len(drawn) / 2)


def _is_sparse_but_fills_up(model: Model) -> bool:
    """There, conjugate gradients are far cheaper than a factorisation."""
    return model.nonzeros < 0.1 * math.prod(model.shape) and fills_up(model.A)


TINY_MODEL = 2000  # nonzeros
LONG_VECTOR = 10_000  # from here on, BLAS would start threads for NumPy's inner products


def expects_blas(model: Model, options: Options) -> bool:
    """The simplex method does without, and as a rule wins a tiny model in its head start."""
    if options.method == SIMPLEX or options.basis is not None:
        return sum(model.shape) > LONG_VECTOR
    is_tiny = model.nonzeros <= TINY_MODEL and sum(model.shape) <= LONG_VECTOR
    return not (is_tiny and _admits_simplex(model, options))
