"""Which contenders enter, with what share and why, and what is tried when all fail.

Work is counted, in units of about a nanosecond. `benchmarks/work.py` holds the counts against a
clock, and `benchmarks/choice.py` the choices against each method alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ipsolve.linalg.choice import fills_up, is_huge
from ipsolve.linalg.machine import TooLarge
from ipsolve.methods import NEWTON, SIMPLEX
from ipsolve.methods.simplex.screening import is_tall
from ipsolve.model import Model, sense_of
from ipsolve.options import Options
from ipsolve.strategy.contenders.base import Contender
from ipsolve.strategy.contenders.interior import Interior
from ipsolve.strategy.contenders.projection import Projection
from ipsolve.strategy.contenders.simplex import SMALL, Simplex
from ipsolve.strategy.race import Entry

GENERAL = "primal-dual"


@dataclass
class Attempt:
    options: Options
    note: str | None = None  # for the report
    entries: tuple[Entry, ...] = ()  # of a race; else the options' method runs alone
    by_blocks: bool = False
    budget: int | None = None  # iterations, if fewer than the method's own limit
    last: bool = False


# The race. Primal-dual sets the pace, since its cost is the easiest to foretell.


def entries(model: Model, options: Options) -> tuple[Entry, ...]:
    entered = []
    if _admits_simplex(model, options):
        entered.append(Entry(Simplex, simplex_share, head_start=HEAD_START))
    if not options.optimal_set:
        entered.append(Entry(Projection, projection_share))
    return *entered, Entry(Interior)


HEAD_START = 2e7  # of work: about what primal-dual takes to get going on a small model
LOOSE_LIMIT = 100  # iterations: primal-dual seldom needs so many
# The simplex method runs level with the pace until it has had a share of all the work that the pace
# is expected to take. Past that, a win would save little. A long solve is mostly factorisation,
# which keeps every core busy, so there a core costs more and the share is less.
LEVEL_SHARES = {1e8: 1.0, 1e9: 0.35, 1e10: 0.15, 1e11: 0.05}
TRAILING = 0.03  # its share of each round after that
IN_SIGHT = 0.03  # of what the pace has left: with less than that to go, it stays twice as long
LAST_SHARE, LAST_FLOOR = 20, 1e9  # once the pace has stalled for good: times its work; in work
PROJECTION_SHARE = 0.1


def simplex_share(simplex: Contender, pace: Contender) -> float:
    if pace.ended:
        most = max(LAST_SHARE * pace.work, LAST_FLOOR)
        return float(_is_too_large(pace) or simplex.work < most)
    left = pace.work_left()
    expected = pace.work + left
    shares = np.log(list(LEVEL_SHARES)), list(LEVEL_SHARES.values())
    level = expected * float(np.interp(math.log(expected + 1), *shares))
    # In a tall model most rows are violated at first, and few pivots mend them all.
    is_promising = is_tall(simplex.reduced.model) or simplex.work_left() < IN_SIGHT * left
    if is_promising and simplex.work < 2 * level:
        return 1.0
    is_hopeless = simplex.work > level / 3 and simplex.work_left() > 2 * left
    return 1.0 if simplex.work < level and not is_hopeless else TRAILING


def projection_share(projection: Contender, pace: Contender) -> float:
    """Conjugate gradients are slow and unsure, but need no factor."""
    if pace.ended:
        return float(_is_too_large(pace))
    is_dear = pace.work and is_huge(pace.reduced.model.A, 1e-9 * pace.step)
    return PROJECTION_SHARE if is_dear and pace.options.max_iterations is None else 0.0


def _is_too_large(contender: Contender) -> bool:
    return isinstance(contender.failure, TooLarge | MemoryError)


def _admits_simplex(model: Model, options: Options) -> bool:
    """Not where a program would miss the interior iterations: it has a callback that a small model
    would never reach, or a limit that is meant to stop them early."""
    is_watched = options.counts_iterations and model.nonzeros <= SMALL
    is_cut_short = options.max_iterations is not None and options.max_iterations < LOOSE_LIMIT
    return options.may_pivot and not (is_watched or is_cut_short)


CROSSOVER_BUDGETS = {8e7: 2e7, 6e8: 1.5e8, 1e12: 1e11}  # by the winner's work, and linear between
CROSSOVER_SETUP = 150  # work for each nonzero, row and column


def crossover_budget(options: Options, model: Model, work: float) -> float:
    """A vertex is worth a little more time, if it was not asked for."""
    if options.wants_vertex:
        return math.inf
    budget = float(np.interp(work, list(CROSSOVER_BUDGETS), list(CROSSOVER_BUDGETS.values())))
    setup = CROSSOVER_SETUP * (model.nonzeros + sum(model.shape))
    return budget if options.may_pivot and setup < budget else 0.0


# The attempts, in turn.

NEWTON_WIDTH, AUTO_WIDTH = 8, 40  # columns per row, from which each screens them
SCREENING_SIZE = 200_000  # columns and nonzeros
FULL_ROWS = 1500
SCREENED_BUDGET, FULL_BUDGET, LAST_BUDGET = 120, 50, 2000  # Newton steps


def attempts(model: Model, options: Options) -> Iterator[Attempt]:
    """Each is planned only once the one before it has failed."""
    if options.as_published:
        options = replace(options, presolve=False, scale=False)
    if options.start is not None or options.basis is not None:  # presolve cannot carry them
        options = replace(options, presolve=False)

    if options.method == "auto":
        yield from _auto(model, options)
    elif options.client is not None:
        yield Attempt(options, by_blocks=True, last=True)
    elif options.method == NEWTON and _is_wide(model, NEWTON_WIDTH):
        yield Attempt(options, by_blocks=True)
        yield Attempt(options, "went on with every column", last=True)
    else:
        yield Attempt(options, last=True)


def _auto(model: Model, options: Options) -> Iterator[Attempt]:
    """Newton projection is quick when it suits a model and slow when not, so it gets a budget."""
    general = replace(options, method=GENERAL, basis=None)
    newton = partial(replace, general, method=NEWTON)
    may_project, (rows, columns) = not options.optimal_set, model.shape
    if options.basis is not None:
        yield Attempt(replace(options, method=SIMPLEX), f"auto chose {SIMPLEX}")
    elif (on_cluster := options.client is not None) or (may_project and _suits_screening(model)):
        yield Attempt(newton(), f"auto chose {NEWTON}", by_blocks=True, budget=SCREENED_BUDGET)
        note = f"auto fell back to {GENERAL}, with screening"
        yield Attempt(general, note, by_blocks=True, last=on_cluster)
        if on_cluster:
            return
    elif may_project and columns >= 2 * rows >= 2 * FULL_ROWS and _is_sparse_but_fills_up(model):
        yield Attempt(newton(), f"auto chose {NEWTON}", budget=FULL_BUDGET)

    yield Attempt(general, entries=entries(model, options))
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


def _is_wide(model: Model, width: int) -> bool:
    rows, columns = model.shape
    return columns >= width * rows and columns + model.nonzeros >= SCREENING_SIZE


def _suits_screening(model: Model) -> bool:
    """Columns that their cost draws to an upper bound will not stay at rest."""
    if not _is_wide(model, AUTO_WIDTH):
        return False
    drawn = (sense_of(model) * model.c < 0) & (model.upper < np.inf)
    return bool(np.count_nonzero(drawn) < len(drawn) / 2)


def _is_sparse_but_fills_up(model: Model) -> bool:
    """There, conjugate gradients are far cheaper than a factorisation."""
    return model.nonzeros < 0.1 * math.prod(model.shape) and fills_up(model.A)


TINY = 2000  # nonzeros
LONG_VECTOR = 10_000  # from here on, BLAS would start threads for NumPy's inner products


def expects_blas(model: Model, options: Options) -> bool:
    """The simplex method does without, and as a rule wins a tiny model in its head start."""
    if options.method == SIMPLEX or options.basis is not None:
        return sum(model.shape) > LONG_VECTOR
    is_tiny = model.nonzeros <= TINY and sum(model.shape) <= LONG_VECTOR
    return not (is_tiny and _admits_simplex(model, options))
