"""Newton projection as published, against the paper's formulas in dense NumPy and against HiGHS."""

import re
from itertools import groupby

import numpy as np
import pytest
from oracle import awkward_model, highs_optimum, sparse_model

from ipsolve import Model, read, solve
from ipsolve.formats.writing import write
from ipsolve.generators import wide
from ipsolve.methods import NEWTON
from ipsolve.methods.newton import block_matrix


def published(model, **options):
    lines = []
    return solve(model, NEWTON, as_published=True, callback=lines.append, **options), lines


def papers_steps(model, beta):
    """The round, cᵀx and bᵀp/β after each step of (32), (33) and (36), with Armijo's rule."""
    A, b, c = model.A.toarray(), model.row_lower, model.c
    centre, p = np.zeros(len(c)), np.zeros(len(b))

    def x_at(p):
        return np.maximum(centre + p @ A - beta * c, 0)

    def S(p):
        return b @ p - x_at(p) @ x_at(p) / 2

    for k in 1, 2, 3:
        size = np.inf
        while size > 1e-12:
            gradient, active = b - A @ x_at(p), A[:, x_at(p) > 0]
            dp = np.linalg.solve(active @ active.T + 1e-4 * np.eye(len(b)), gradient)
            while S(p + dp) - S(p) < gradient @ dp / 4 - 1e-9:
                dp /= 2
            p, size = p + dp, np.linalg.norm(dp)
            yield k, c @ x_at(p), b @ p / beta
        centre = x_at(p)


@pytest.mark.parametrize(("density", "beta"), [(0.1, None), (1, None), (0.5, 3)])
def test_each_step_is_the_papers(monkeypatch, density, beta):
    monkeypatch.setattr(wide, "BLOCK_WORK", 3000)
    monkeypatch.setattr(block_matrix, "GATHERED", 1000)
    model = wide.WideProblem(20, 1500, density, seed=0).model()
    assert len(model.sources) > 1
    result, lines = published(model, beta=beta)
    assert "A" not in vars(model), "the blocks were joined"
    ours = [(line.round, line.objective, line.dual_bound) for line in lines if line.round <= 3]
    assert np.array(ours) == pytest.approx(np.array(list(papers_steps(model, beta or 1))))
    assert {line.beta for line in lines} == {beta or 1}
    assert (result.status, result.objective) == pytest.approx(highs_optimum(model))


def test_the_note_has_the_rounds_and_the_steps_of_each():
    result, lines = published(wide.WideProblem(20, 2000, 0.5, seed=0).model())
    steps = [len(list(group)) for _, group in groupby(line.round for line in lines)]
    assert list(map(int, re.findall(r"\d+", result.notes[0]))) == [len(steps), *steps]
    assert len(steps) > 2, "at β = 1 the first x is not optimal"
    assert sum(steps) == result.iterations
    assert result.first_feasible.iteration == steps[0]


def test_past_beta_star_one_round_gives_the_normal_solution_and_the_next_the_duals():
    problem = wide.WideProblem(10, 200, 0.5, seed=1)
    normal = solve(problem.model(), least_norm=True)
    result, lines = published(problem.model(), beta=2 * normal.projection.beta_threshold)
    assert lines[-1].round == 2
    assert result.x == pytest.approx(normal.x, abs=1e-8)
    assert result.duals == pytest.approx(problem.u, abs=1e-8)


@pytest.mark.parametrize("seed", [0, 1, 3, 5, 6, 8, 9, 11, 13, 14, 16, 18, 19, 23, 24])
def test_any_kind_of_row_bound_and_status(seed):
    model, status, objective = awkward_model(seed)
    result, _ = published(model)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-6))


def test_a_sparse_model_needs_no_dense_matrix(monkeypatch):
    monkeypatch.delattr(block_matrix.BlockMatrix, "_normal")
    model = sparse_model(1, 200, 300)
    result, _ = published(model, beta=100)
    assert (result.status, result.objective) == pytest.approx(highs_optimum(model))


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_an_empty_matrix(shape):
    result, _ = published(Model(np.ones(shape[1]), np.zeros(shape), 0, 0, lower=1))
    assert (result.status, result.objective) == ("optimal", shape[1])


def test_a_limit_keeps_the_last_rounds_point(tmp_path):
    write(wide.WideProblem(20, 2000, 0.5, seed=0).model(), tmp_path / "wide.ipb")
    result, lines = published(read(tmp_path / "wide.ipb"), max_iterations=12)
    assert (result.status, result.iterations, lines[-1].round) == ("iteration_limit", 12, 2)
    assert result.residuals.primal < 1e-12
    assert result.notes[0].startswith("rounds: 2.")


def test_the_questions_that_follow_an_optimum():
    model = Model([1, 1, 2], [[1, 1, 1]], 2, 2)
    assert published(model, anchor=[2, 1, 0])[0].x == pytest.approx([1.5, 0.5, 0])
    assert sorted(published(model, vertex=True)[0].x) == [0, 0, 2]
    assert published(model, feasible_only=True)[0].status == "feasible"
