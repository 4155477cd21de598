"""The point of a polyhedron nearest an anchor: the paper's maximisation with c = 0."""

from collections.abc import Iterator

import numpy as np

from ipsolve.base.arrays import Vector, largest
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.maximise import EASY_ROUND, maximise
from ipsolve.model import Model
from ipsolve.prepare.standard import StandardForm

FIRST_NEAREST_DELTA, MIN_NEAREST_DELTA = 1e-2, 1e-20  # δ, the dual regularisation


def nearest(face: Model, anchor: Vector, threads: int) -> Iterator[Iterate]:
    """Yields points of `face`, with the multipliers p of min ½‖x − anchor‖².

    Distance is in the user's units, so only rows are scaled. Slacks must not count: their centre
    follows them from round to round, and the penalty on their distance from it fades.
    """
    form = StandardForm(face)
    given, model = len(form.columns), form.model
    A = model.A[:, :given]
    norms = np.sqrt(A.power(2).sum(axis=1))
    row = 1 / np.where(norms > 0, norms, 1.0)
    start = np.clip(anchor, face.lower, face.upper)
    unit = max(largest(start[form.columns]), largest(model.row_lower * row)) or 1.0
    column = unit * np.concatenate([np.ones(given), 1 / row[form.slack_rows]])
    A = model.A.copy()
    A.data *= row[A.indices] / unit * np.repeat(column, np.diff(A.indptr))
    b = model.row_lower * row / unit
    lower, upper = model.lower / column, model.upper / column
    model = model._with(A=A, row_lower=b, row_upper=b, lower=lower, upper=upper)
    system = system_for(model.A, threads, updates=True)

    x = np.clip(form.with_slacks(start) / column, lower, upper)
    centre = np.concatenate([anchor[form.columns] / unit, x[given:]])
    p, delta, weights, number = np.zeros(len(b)), FIRST_NEAREST_DELTA, np.ones(len(x)), 0
    while True:
        number += 1
        centre[given:], weights[given:] = x[given:], delta**-0.5
        v = centre + weights * (p @ model.A)
        for step in maximise(model, system, v, weights, delta, x):
            yield Iterate(
                *form.point(step.x * column, (p + step.p) * row * unit),
                "project",
                step.length,
                round=number,
                active_columns=step.active,
                provisional=not step.last,
            )
            if step.last:
                x, p = step.x, p + step.p
                delta = max(delta / (10 if step.number <= EASY_ROUND else 2), MIN_NEAREST_DELTA)
