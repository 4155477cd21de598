"""The cost model: the time and the memory that each kind of step is expected to take.

Its one unit is *work*, about a nanosecond on a typical core. Every choice counts work and reads no
clock, so a model always gets the same answer. `benchmarks/work.py` holds the counts against a
clock. The simplex kernels count their own work as they go, in the same unit.
"""

from typing import NamedTuple

from scipy import sparse

from ipsolve.base.arrays import Indices
from ipsolve.model import Model

FLOP = 0.035  # in a sparse factorisation
FACTOR_ENTRY = 14  # for each entry of L, in one iteration
SOLVES_PER_ITERATION = 4


class Cost(NamedTuple):
    """What a KKT backend takes: work for one factorisation and for one solve, and memory."""

    factor: float
    solve: float
    entries: int = 0
    bytes: float = 0.0
    single_saving: float = 0.0  # of `factor`, if single precision is worth trying

    @property
    def iteration(self) -> float:
        return self.factor - self.single_saving + SOLVES_PER_ITERATION * self.solve


def sparse_cost(flops: float, entries: int, nodes: int, counts: Indices, pairs: float) -> Cost:
    """`counts` has the nonzeros in each column of A. Forming A D Aᵀ takes `pairs` products."""
    factor = FLOP * flops + 8 * entries + 50 * nodes + pairs / 2
    solve = 2e4 + entries + 20 * nodes + 2 * float(counts.sum()) + 10 * len(counts)
    # Single precision halves the flops, and costs a few more solves in refinement.
    saving = FLOP * flops / 2 if FLOP * flops > 12 * solve else 0.0
    return Cost(factor, solve, entries, 10 * entries, saving)


def fill_work(flops: float, entries: int, nodes: int) -> float:
    """The part of an iteration that a better ordering could save."""
    return FLOP * flops + FACTOR_ENTRY * (entries - 2 * nodes)


def dense_cost(rows: int, columns: int) -> Cost:
    solve = 30 * rows * columns * (0.03 * rows + 10) / (rows + 120)
    return Cost(solve * rows / 30, solve, rows * (rows + 1) // 2, 16 * rows * rows)


def cholesky_work(rows: int) -> float:
    return 0.01 * rows**3


def conjugate_gradient_work(rows: int, nonzeros: int) -> float:
    """For one step."""
    return 1.5 * nonzeros + 5 * rows + 2e4


def minimum_fill_work(nodes: int, pairs: float, edges: float) -> float:
    """`pairs` of entries in A's columns give the graph, which has about so many `edges`."""
    return 1.5 * pairs + 80 * edges + 300 * nodes


def dissection_work(nodes: int, edges: int) -> float:
    return 3000 * nodes + 400 * edges + 5e6


def preparation_work(model: Model) -> float:
    """For the standard form and scaling."""
    return 1e6 + 60 * (model.nonzeros + sum(model.shape))


def vector_work(model: Model) -> float:
    """For an interior iteration's passes over vectors, and the check of its iterate."""
    return 3e5 + 10 * model.nonzeros + 60 * sum(model.shape)


def crossover_setup_work(model: Model) -> float:
    return 150 * (model.nonzeros + sum(model.shape))


def simplex_slowdown(model: Model) -> float:
    """The factor on the simplex kernels' own counts, which grows as a model outgrows the cache."""
    return 1 + min(sum(model.shape) / 3e4, 0.7)


# Memory, in bytes. `benchmarks/large.py` holds the forecast against the real peak.

INTERPRETER = 70e6  # Python, NumPy and SciPy
REFINEMENT_VECTORS = 5  # the most that GMRES adds to a method's own


def interior_bytes(A: sparse.csc_array, vectors: int) -> float:
    """What an interior method adds to its model, apart from the factor's entries: the pattern, and
    so many `vectors` of each of the lengths of a row and a column."""
    rows, columns = A.shape
    return 32 * A.nnz + 140 * rows + 8 * vectors * (rows + columns)


def simplex_bytes(model: Model) -> float:
    return 50 * model.nonzeros + 250 * sum(model.shape)


def peak_bytes(original: Model, A: sparse.csc_array, cost: Cost, vectors: int) -> float:
    """Of a whole interior solve, where A is the prepared matrix. Names and the postsolve stack grow
    with the original model, and the reduced model is about as large as the prepared one."""
    models = 16 * original.nonzeros + 45 * sum(original.shape) + 24 * A.nnz + 45 * sum(A.shape)
    return INTERPRETER + models + cost.bytes + interior_bytes(A, vectors + REFINEMENT_VECTORS)
