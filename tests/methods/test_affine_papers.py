"""The 2022 paper's experiments: its random problems, its table and its power network."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from ipsolve import InputError
from ipsolve.cli.commands.tables.table_2022 import measure
from ipsolve.generators.dense import dense_problem
from ipsolve.linalg.kkt.choice import system_for
from ipsolve.methods.affine.parts import Parts
from ipsolve.methods.affine.point import Point
from ipsolve.methods.affine.rows import ExactRows
from ipsolve.options import Options

ROOT = Path(__file__).resolve().parents[2]
power = SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / "ac_power.py")))


def test_a_random_problem_has_an_optimum_and_depends_only_on_its_seed():
    model, again, other = (dense_problem(10, 25, seed=seed) for seed in (4, 4, 5))
    assert model.A.shape == (10, 25)
    assert linprog(model.c, A_eq=model.A, b_eq=model.row_lower).status == 0
    assert (model.c == again.c).all()
    assert (model.c != other.c).all()


@pytest.mark.parametrize("arguments", [(0, 5), (5, -1), (2, 5, 0), (2, 5, np.nan), (2, 5, 1, -1)])
def test_the_generator_refuses_nonsense(arguments):
    with pytest.raises(InputError):
        dense_problem(*arguments)


def test_combined_saves_iterations_when_the_start_is_far_off():
    affine, combined = (measure(method, (40, 80), 100, 5) for method in ("affine", "combined"))
    assert affine["unsolved"] == combined["unsolved"] == 0
    assert combined["mean"] < 0.75 * affine["mean"]


@pytest.mark.parametrize("method", power.METHODS)
@pytest.mark.parametrize("load", power.LOAD_LEVELS)
def test_the_regime_obeys_kirchhoff_line_by_line(method, load):
    x, _, _ = power.find_regime(method, load)
    V, output = power.unpack(x)
    surplus = np.zeros(power.BUSES, complex)
    for (bus, (least, most)), generated in zip(power.GENERATORS.items(), output, strict=True):
        assert least.real <= generated.real <= most.real
        assert least.imag <= generated.imag <= most.imag
        surplus[bus] += generated
    for bus, demand in power.LOADS.items():
        surplus[bus] -= load * demand
    for start, end, impedance in power.LINES:
        for here, there in ((start, end), (end, start)):
            current = (V[here] - V[there]) / impedance + power.CHARGING * V[here]
            surplus[here] -= V[here] * current.conjugate()
    assert np.abs(surplus).max() < 1e-7
    assert power.VOLTAGE_LIMITS[0] <= np.abs(V).min() <= np.abs(V).max() <= power.VOLTAGE_LIMITS[1]


def test_the_example_prints_its_comparison(capsys):
    power.main()
    assert capsys.readouterr().out.count("extended-combined") == len(power.LOAD_LEVELS)


def test_the_modified_direction_is_the_primal_dual_newton_direction():
    """For the target βμ:  A s = r,  Aᵀy⁺ + z + dz = c,  z·s + x·dz = βμ − x·z."""
    model, random = dense_problem(6, 15), np.random.default_rng(0)
    x, z, A = random.uniform(0.5, 2, 15), random.uniform(0.1, 2, 15), model.A.toarray()
    point, mu = Point(model, system_for(model.A), Options(), x, beta_max=1.0), x @ z / 15
    s = Parts(point, ExactRows(model, 1e-8), weights=mu * x / z).sum(1 / mu, beta=0.3).s
    zeros = np.zeros((6, 6))
    newton = np.linalg.solve(
        np.block([[-np.diag(z / x), A.T], [A, zeros]]),
        np.append(model.c - 0.3 * mu / x, model.row_lower - A @ x),
    )
    assert s == pytest.approx(newton[:15], rel=1e-7)
