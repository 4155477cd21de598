"""Preconditioned conjugate gradients, for M u = r with M symmetric and positive."""

from collections.abc import Callable, Iterator, Sequence

from ipsolve.arrays import Vector

Parts = Sequence[Vector]  # u comes last, after any vectors that depend linearly on it


def conjugate_gradients(
    solution: Parts,
    error: Vector,
    precondition: Callable[[Vector], Parts],
    multiply: Callable[..., Vector],
    measure: Callable[..., Vector] | None = None,
) -> Iterator[tuple[Parts, Vector]]:
    """Yields each new solution and its error r − M u, until a breakdown. The caller stops it.

    `measure` computes the error afresh, where the recurrence would drift from it.
    """
    direction: Parts = ()
    previous = 0.0
    while True:
        step = precondition(error)
        energy = float(error @ step[-1])
        for new, old in zip(step, direction, strict=False):
            new += energy / previous * old
        direction, previous = step, energy
        image = multiply(*direction)
        curvature = image @ direction[-1]
        if not (energy > 0 and curvature > 0):
            return
        length = energy / curvature
        solution = [part + length * move for part, move in zip(solution, direction, strict=True)]
        error = measure(*solution) if measure else error - length * image
        yield solution, error
