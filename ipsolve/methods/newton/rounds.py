"""The paper's outer iteration: project, move the centre there, and adapt β."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ipsolve.base.arrays import Vector
from ipsolve.linalg.kkt.system import System
from ipsolve.methods.iterate import Iterate
from ipsolve.methods.newton.maximise import EASY_ROUND, maximise
from ipsolve.model import Model, resting_point
from ipsolve.options import Options

FIRST_BETA, MAX_BETA = 1.0, 1e12  # β, the proximal step
FIRST_DELTA, MIN_DELTA = 0.1, 1e-13  # δ, the dual regularisation
ROUND_FACTOR = 4  # the factor by which a round changes δ, and at most β for its balance


@dataclass
class State:
    """Where the rounds stand, so that they can go on with other columns."""

    x: Vector
    u: Vector
    beta: float
    delta: float = FIRST_DELTA
    round: int = 0

    def advance(self, x: Vector, p: Vector, steps: int) -> None:
        """β sets how far x may move in a round, and 1/(βδ) how far u may. Favour whichever has
        the larger proximal term; after an easy round, loosen both."""
        primal_term, dual_term = (x - self.x) @ (x - self.x), self.delta * p @ p
        self.x, self.u = x, self.u + p / self.beta
        ratio = float((primal_term + 1e-300) / (dual_term + 1e-300))
        factor = min(max(ratio**0.2, 1 / ROUND_FACTOR), ROUND_FACTOR)
        if steps <= EASY_ROUND:
            self.delta = max(self.delta / ROUND_FACTOR, MIN_DELTA)
            factor *= ROUND_FACTOR**0.5
        self.beta = min(max(self.beta * factor, 1 / MAX_BETA), MAX_BETA)


def first_state(model: Model, options: Options) -> State:
    x = resting_point(model)
    return State(x, np.zeros(model.shape[0]), options.beta or FIRST_BETA)


def newton_projection(
    model: Model, system: System, options: Options, state: State | None = None
) -> Iterator[Iterate]:
    """Each round maximises S around x̂ = x, which gives the next x and, as p/β, the next u.

    It solves for the change in p, with c − Aᵀu in c's place: the same point, with less rounding.
    """
    state = state or first_state(model, options)
    weights = np.ones(len(model.c))
    yield Iterate(state.x, state.u, "start", beta=state.beta)
    while True:
        centre, u, beta = state.x, state.u, state.beta
        state.round += 1
        v = centre - beta * system.products.reduced(model.c, u)
        for step in maximise(model, system, v, weights, state.delta, centre):
            if step.last:
                state.advance(step.x, step.p, step.number)
            yield Iterate(
                step.x,
                u + step.p / beta,
                "newton",
                step.length,
                beta,
                # With no optimum, the rounds settle into repeating one move, which is the proof.
                farkas=step.p if step.last else None,
                ray=step.x - centre if step.last else None,
                round=state.round,
                active_columns=step.active,
                provisional=not step.last,
            )
