"""`linprog`, with the arguments and the result of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from ipsolve.adapters._common import describe, solve_with
from ipsolve.adapters._translate import linprog as arguments
from ipsolve.methods import METHODS, SIMPLEX
from ipsolve.model import INFINITE_BOUND, Model
from ipsolve.options import Options
from ipsolve.result import BASIC, Iteration, Result, Status
from ipsolve.validation import options_of

_record: Callable[..., Any] = OptimizeResult  # its type stubs take no arguments

_NOT_A_VERTEX = {"anchor", "least_norm", "feasible_only", "optimal_set", "client"}
_QUESTIONS = "iis", "repair", "ranging", "exact", "optimal_set"  # answered under the same names
_CODES = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.ITERATION_LIMIT: 1,
    Status.TIME_LIMIT: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.STALLED: 4,
}


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = arguments.NONNEGATIVE,
    method: str = "auto",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    relax: bool = False,
) -> OptimizeResult:
    """Minimise c·x with A_ub x ≤ b_ub, A_eq x = b_eq, and x within `bounds`.

    SciPy's method names all mean `auto`. `options` takes SciPy's names and the keywords of
    `ipsolve.solve`. Integer variables are refused unless `relax` is true.
    """
    c = arguments.read_costs(c)
    A_ub, b_ub = arguments.read_rows("ub", A_ub, b_ub, len(c))
    A_eq, b_eq = arguments.read_rows("eq", A_eq, b_eq, len(c))
    row_lower = np.concatenate([np.full(len(b_ub), -np.inf), b_eq])
    row_upper = np.concatenate([b_ub, b_eq])
    for lower, upper in (row_lower, row_upper), (bounds := arguments.read_bounds(bounds, len(c))):
        # SciPy calls a lower bound of +infinity infeasible, where Model would refuse it.
        impossible = (lower >= INFINITE_BOUND) | (upper <= -INFINITE_BOUND)
        lower[impossible], upper[impossible] = 1, 0
    model = Model(
        c,
        arguments.stacked(A_ub, A_eq),
        row_lower,
        row_upper,
        *bounds,
        integers=arguments.read_integers(integrality, len(c)),
    )
    keywords, ignored = arguments.read_options(options)
    if ignored:
        detail = {name: (options or {})[name] for name in ignored}
        message = f"Unrecognized options detected, or values out of range: {detail}"
        warnings.warn(message, OptimizeWarning, stacklevel=2)
    method = "auto" if method.lower() in arguments.SCIPY_METHODS else method.lower()
    if method == "auto" and not keywords.keys() & _NOT_A_VERTEX:
        keywords.setdefault("vertex", True)
    if x0 is not None:
        start = arguments.read_vector("x0", x0, len(c))
        if method in ("auto", *METHODS) and "start" in options_of(method):
            keywords["start"] = start
        else:
            ignored.append("x0")
    if callback is not None:
        tol = keywords.get("tol", Options.tol)
        keywords["callback"] = lambda iteration: callback(_progress(iteration, tol))
    verbose = bool(options and options.get("disp") and "disp" not in ignored)
    result = solve_with(model, {"method": method, "relax": relax, **keywords}, verbose)
    # After presolve's proof a method only looks for a ray, which is no part of SciPy's answer.
    by_presolve = any(note.startswith("presolve found the proof") for note in result.notes)
    iterations, pivots = (0, 0) if by_presolve else (result.iterations, result.pivots)
    answers = {name: getattr(result, name) for name in _QUESTIONS if keywords.get(name)}
    return _record(
        _point(model, result, inequalities=len(b_ub)) | answers,
        fun=result.objective,
        status=_CODES[result.status],
        success=_CODES[result.status] == 0,
        message=describe(result) + (f"; ignored: {', '.join(ignored)}" if ignored else ""),
        nit=iterations or pivots,
        crossover_nit=pivots if iterations and result.method != SIMPLEX else 0,
    )


def _point(model: Model, result: Result, inequalities: int) -> dict[str, Any]:
    """The vectors of the answer; each is None for an infeasible or unbounded model."""
    room = model.row_upper - result.activities
    slack, con = room[:inequalities], room[inequalities:]
    x, costs = result.x, result.reduced_costs
    if result.basis:  # or rounding would be left where SciPy has a zero
        costs = np.where(result.basis.columns == BASIC, 0.0, costs)
    groups = {
        "ineqlin": (slack, result.duals[:inequalities]),
        "eqlin": (con, result.duals[inequalities:]),
        "lower": (x - model.lower, np.where((costs > 0) & np.isfinite(model.lower), costs, 0.0)),
        "upper": (model.upper - x, np.where((costs < 0) & np.isfinite(model.upper), costs, 0.0)),
    }

    def shown(**vectors: Any) -> Any:
        return _record(dict.fromkeys(vectors) if result.objective is None else vectors)

    return shown(x=x, slack=slack, con=con) | {
        name: shown(residual=residual, marginals=marginals)
        for name, (residual, marginals) in groups.items()
    }


def _progress(iteration: Iteration, tol: float) -> OptimizeResult:
    return _record(
        fun=iteration.objective,
        nit=iteration.number,
        phase=2 if iteration.residuals.primal <= tol else 1,
        status=0,
        success=False,
        message=f"{iteration.method}: {iteration.phase}",
    )
