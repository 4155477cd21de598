"""Run Newton projection as published. Nothing polishes its answer, and the checker reads A by the
same blocks as the method."""

from collections import Counter
from functools import partial
from itertools import chain

import numpy as np

from ipsolve.base.arrays import Vector, largest, without_noise
from ipsolve.check.checker import Assessment
from ipsolve.driver.evidence import Evidence
from ipsolve.driver.interior.phases import Phases
from ipsolve.driver.run import Run
from ipsolve.driver.sifting import blocks_of
from ipsolve.methods.newton.block_matrix import BlockMatrix
from ipsolve.methods.newton.published import BETA, Step, rounds
from ipsolve.model import sense_of
from ipsolve.options import Options
from ipsolve.prepare.preparation import Preparation
from ipsolve.prepare.reduced import Reduced
from ipsolve.prepare.standard import StandardForm
from ipsolve.runtime import blas
from ipsolve.tolerances import ROUNDING, SOLVE_ERROR

ROUNDS_LISTED = 30


class PublishedNewton:
    def __init__(self, run: Run, evidence: Evidence, options: Options) -> None:
        self.run, self.evidence, self.options = run, evidence, options
        self.beta, model = options.beta or BETA, evidence.model
        has_slacks = (model.row_lower != model.row_upper).any()
        self.form = StandardForm(model) if has_slacks else None
        self.steps_by_round: Counter[int] = Counter()

    def solve(self) -> None:
        evidence = self.evidence
        with blas.on_one_thread():
            try:
                self._iterate()
            finally:
                self.run.log.note(_about_rounds(list(self.steps_by_round.values())))
            if not evidence.verdict and self.options.client is None:
                self._seek_certificate()

    def _iterate(self) -> None:
        run, evidence, limits = self.run, self.evidence, self.run.limits
        model = self.form.model if self.form else evidence.model
        blocks = blocks_of(run, model)
        evidence.blocks = None if self.form else blocks
        A = BlockMatrix(model, blocks, run.threads, run.check_interrupt)
        last_round = None
        limits.check()
        for number, step in rounds(model, A, self.beta):
            limits.iterations += 1
            limits.factorizations += 1
            self.steps_by_round[number] += 1
            point = self._checked(step)
            run.log.line(
                point.objective,
                point.dual_objective,
                point.residuals,
                partial(evidence.on_original, point.x, point.duals),
                phase="newton",
                step=step.length,
                beta=self.beta,
                round=number,
                active_columns=step.active,
            )
            if step.is_maximum:
                if self._ends(point, last_round):
                    return
                last_round = point
            limits.check()

    def _checked(self, step: Step) -> Assessment:
        x, u = step.x, step.p / self.beta
        if self.form:
            x, u = self.form.point(x, u)
        return self.evidence.offer_point(x, sense_of(self.evidence.model) * u + 0.0)

    def _ends(self, point: Assessment, last_round: Assessment | None) -> bool:
        """Offer what a round has reached. The rounds end with a verdict, or when x stands still."""
        evidence = self.evidence
        evidence.offer_feasible(point.x, point.duals)
        move = point.x - last_round.x if last_round else None
        is_still = move is not None and largest(move) <= ROUNDING * largest(point.x)
        if is_still or point.error <= self.options.tol:
            evidence.offer_optimum(point)
        if move is not None and not (is_still or evidence.verdict):
            self._offer_ray(move)
        return is_still or evidence.verdict is not None

    def _offer_ray(self, move: Vector) -> None:
        """On an unbounded model the rounds settle into repeating one move, which is the proof."""
        evidence, model = self.evidence, self.evidence.model
        is_blocked = np.isfinite(np.where(move > 0, model.upper, model.lower))
        if largest(move[is_blocked]) <= SOLVE_ERROR * largest(move):
            ray = np.where(is_blocked, 0.0, move)
            if not any(map(evidence.offer_ray, without_noise(ray))):
                evidence.offer_for_refinement(ray, is_farkas=False)

    def _seek_certificate(self) -> None:
        """The paper assumes an optimum, so the default rounds solve the auxiliary problems."""
        self.evidence.blocks = None  # those need A whole, and so does refining a certificate
        prepared = Preparation(Reduced(self.evidence.model))
        search = Phases(self.run, self.evidence, prepared, self.options).certificates
        for _ in chain(search.seek_feasible_point(), search.seek_ray()):
            pass


def _about_rounds(steps: list[int]) -> str | None:
    if not steps:
        return None
    listed = ", ".join(map(str, steps[:ROUNDS_LISTED]))
    if len(steps) > ROUNDS_LISTED:
        listed += f", and {sum(steps[ROUNDS_LISTED:]):,} in the rest"
    return f"rounds: {len(steps):,}. Newton steps of each maximisation: {listed}"
