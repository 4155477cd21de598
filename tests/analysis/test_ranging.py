"""Re-solving must show the optimum linear up to each end of a range, and not beyond."""

import copy
import csv
from pathlib import Path

import numpy as np
import pytest
from command import DIET, ipsolve_fixture  # noqa: F401
from oracle import highs_optimum

from ipsolve import InputError, Model, solve

INF = np.inf


def nondegenerate_model(seed):
    random = np.random.default_rng(seed)
    A, x = random.normal(size=(5, 7)) * 10.0 ** random.integers(-1, 2, 7), random.uniform(1, 2, 7)
    below, above = random.uniform(0.5, 3, (2, 5))
    row_lower = A @ x - below * [0, 1, 1, 1, INF]
    row_upper = A @ x + above * [0, 1, 1, INF, 1]
    lower, upper = x - random.uniform(1, 3, 7), x + random.uniform(1, 3, 7)
    lower[0], upper[0], upper[1] = -INF, INF, INF
    return Model(random.normal(size=7), A, row_lower, row_upper, lower, upper, seed % 2, 3)


def assert_linear_within(optimum_at, start, ends, slope):
    base = optimum_at(start)
    for end, way in zip(ends, (-1, 1), strict=True):
        last = end if np.isfinite(end) else start + way * 100
        inside = start + (1 - 1e-6) * (last - start)
        assert optimum_at(inside) == pytest.approx(base + slope * (inside - start), abs=1e-6)
        if np.isfinite(end):
            beyond = end + way * 0.05 * (1 + abs(end))
            assert optimum_at(beyond) != pytest.approx(base + slope * (beyond - start), abs=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_ranges_on_random_models(seed):
    model = nondegenerate_model(seed)
    result = solve(model, "combined" if seed % 4 == 0 else "auto", ranging=True)
    ranging = result.ranging

    def optimum_with(names, k):
        def at(value):
            changed = copy.deepcopy(model)
            for name in names:
                getattr(changed, name)[k] = value
            return highs_optimum(changed)[1]

        return at

    for j, cost in enumerate(model.c):
        ends = ranging.cost_lower[j], ranging.cost_upper[j]
        assert_linear_within(optimum_with(["c"], j), cost, ends, result.x[j])
    for i, side in enumerate(ranging.side):
        names = [name for name in ("row_lower", "row_upper") if getattr(model, name)[i] == side]
        ends = ranging.side_lower[i], ranging.side_upper[i]
        assert_linear_within(optimum_with(names, i), side, ends, result.duals[i])
    assert (ranging.price_holds_below & ranging.price_holds_above).all()


def test_a_price_that_holds_on_one_side_is_marked(ipsolve):
    # Both rows stop x at 4, so relaxing either gains nothing, and tightening it costs 3.
    Path("tie.lp").write_text("max\n 3 x + y\nst\n a: x + y <= 4\n b: x + 2 y <= 4\nend\n")
    rows = ipsolve("tie.lp", "--ranging", "--json").json["ranging"]["rows"].values()
    assert {(row["price"], row["price_holds"]) for row in rows} == {(3, "below"), (0, "above")}
    assert "only if it falls" in ipsolve("tie.lp", "--ranging").out


def test_lines_that_nothing_limits():
    result = solve(Model([1, 5], [[1, 1], [1, 0]], [2, -INF], upper=[INF, 0]), ranging=True)
    assert (result.ranging.cost_lower[1], result.ranging.cost_upper[1]) == (-INF, INF)
    assert (result.ranging.side_lower[1], result.ranging.side_upper[1]) == (-INF, INF)


def test_the_csv_carries_the_ranges_and_still_verifies(ipsolve):
    report = ipsolve(DIET, "--ranging", "-o", "plan.csv", "--json").json["ranging"]
    with Path("plan.csv").open(newline="") as table:
        written = {(row["kind"], row["name"]): row["value"] for row in csv.DictReader(table)}
    for name, entry in report["columns"].items():
        assert written["cost_upper", name] == str(entry["cost_upper"] or "")
    assert ipsolve("verify", DIET, "plan.csv").code == 0


def test_no_basis_no_ranges():
    assert solve(Model([-1], [[1]], row_lower=0), ranging=True).ranging is None
    with pytest.raises(InputError, match="needs a vertex"):
        solve(Model([1], [[1]]), ranging=True, vertex=False)
