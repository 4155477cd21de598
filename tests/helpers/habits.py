"""What users do to a model without meaning to change it, with the answer known by construction."""

import numpy as np
from oracle import KINDS, awkward_model, highs_answer

from ipsolve import Model

INF = np.inf


def plain_model(seed):
    """An awkward model in small whole numbers, as the fields of a minimisation, with its answer."""
    seed += KINDS[seed % len(KINDS)] == "badly scaled"
    model, status, objective = awkward_model(seed)
    sense = -1 if model.maximize else 1
    fields = {"c": sense * model.c, "A": model.A.toarray()}
    fields |= {name: getattr(model, name) for name in ("row_lower", "row_upper", "lower", "upper")}
    return fields, status, None if objective is None else sense * (objective - model.offset)


def extrapolated(change, fields, size):
    """The optimum is piecewise linear in a limit or cost, and its last piece begins early."""
    near, far = (highs_answer(**change(fields, trial)) for trial in (1e5, 2e5))
    if far[0] != "optimal":
        return far
    slope = (far[1] - near[1]) / 1e5
    return "optimal", near[1] + (slope if abs(slope) > 1e-9 else 0) * (size - 1e5)


def boxed(fields, big):
    lower, upper = np.maximum(fields["lower"], -big), np.minimum(fields["upper"], big)
    return fields | {"lower": lower, "upper": upper}


def penalised(fields, cost):
    m = len(fields["A"])
    return fields | {
        "A": np.hstack([fields["A"], np.eye(m), -np.eye(m)]),
        "c": np.r_[fields["c"], np.full(2 * m, cost)],
        "lower": np.r_[fields["lower"], np.zeros(2 * m)],
        "upper": np.r_[fields["upper"], np.full(2 * m, INF)],
    }


def with_idle_row(fields, big):
    return fields | {
        "A": np.vstack([fields["A"], np.ones(len(fields["c"]))]),
        "row_lower": np.r_[fields["row_lower"], -INF],
        "row_upper": np.r_[fields["row_upper"], big],
    }


def with_big_m(fields, big):
    """Each row gains a switch that its own row holds at 1, and the same amount on its right."""
    m, n = fields["A"].shape
    return {
        "A": np.block([[fields["A"], big * np.eye(m)], [np.zeros((m, n)), np.eye(m)]]),
        "c": np.r_[fields["c"], np.zeros(m)],
        "row_lower": np.r_[fields["row_lower"] + big, np.ones(m)],
        "row_upper": np.r_[fields["row_upper"] + big, np.full(m, INF)],
        "lower": np.r_[fields["lower"], np.zeros(m)],
        "upper": np.r_[fields["upper"], np.ones(m)],
    }


def with_residue(fields, size):
    """In a row, a column and a kind of number that have real values too."""
    random, A = np.random.default_rng(0), fields["A"]

    def soiled(values, where=True):
        chosen = (values == 0) & where & values.any() & (random.random(values.shape) < 0.4)
        return values + chosen * size * random.choice([-1, 1], values.shape)

    lower, upper = fields["row_lower"], fields["row_upper"]
    has_scale = any(v[np.isfinite(v)].any() for v in (lower, upper))
    shift = has_scale * size * random.choice([-1, 1], len(A))
    changed = {"A": soiled(A, np.outer(A.any(axis=1), A.any(axis=0))), "c": soiled(fields["c"])}
    return fields | changed | {"row_lower": lower + shift, "row_upper": upper + shift}


HABITS = {
    "bounds of 1e9": (boxed, 1e9),
    "bounds of 1e15": (boxed, 1e15),
    "idle row": (with_idle_row, 1e12),
    "penalties of 1e9": (penalised, 1e9),
    "penalties of 1e12": (penalised, 1e12),
    "big M": (with_big_m, 1e9),
    "residue": (with_residue, 1e-16),
}


def habitual_model(habit, seed):
    """A model, with its status and objective. Its optimum may rest on the huge numbers."""
    change, size = HABITS[habit]
    fields, status, objective = plain_model(seed)
    if change in (boxed, with_idle_row, penalised):
        status, objective = extrapolated(change, fields, size)
    return Model(**change(fields, size)), status, objective
