"""The LU factorisation and its updates, against dense algebra."""

import numpy as np
import pytest
from oracle import sparse_model
from scipy import sparse

from ipsolve.linalg.lu._markowitz import rank
from ipsolve.methods.simplex.strategy import Simplex
from ipsolve.prepare.preparation import Reduced


@pytest.mark.parametrize("seed", range(60))
def test_rank(seed):
    random = np.random.default_rng(seed)
    rows, inner, columns = random.integers(1, 40, 3)
    left, right = (
        random.integers(-2, 3, shape) * (random.random(shape) < random.uniform(0.03, 0.4))
        for shape in [(rows, inner), (inner, columns)]
    )
    A = sparse.csc_array(left @ right, dtype=float)
    if seed % 3 == 0:
        A.data[::5] = 0  # stored zeros
    assert rank(A.indptr, A.indices, A.data, rows, 1e-9) == np.linalg.matrix_rank(A.toarray())


@pytest.mark.parametrize("shape", [(150, 150, 150), (120, 70, 200), (200, 101, 130)])
def test_rank_with_a_dense_nucleus(shape):
    (rows, inner, columns), random = shape, np.random.default_rng(0)
    full = random.normal(size=(rows, inner)) @ random.normal(size=(inner, columns))
    A = sparse.block_diag([full / inner, sparse.eye_array(7)], format="csc")
    start, indices = A.indptr.astype(np.int32), A.indices.astype(np.int32)
    assert rank(start, indices, A.data, rows + 7, 1e-9) == inner + 7


@pytest.mark.parametrize(("rows", "columns"), [(30, 50), (400, 700)])
def test_solves_after_any_number_of_updates(rows, columns):
    model = Reduced(sparse_model(0, rows, columns)).model
    simplex, whole = Simplex(model), np.hstack([model.A.toarray(), np.eye(rows)])
    state, simplex.most_pivots, compared = simplex.state, 5, 0
    for stage in simplex.from_scratch():
        if stage.optimal:
            break
        # The values have been updated pivot by pivot, and never computed afresh.
        basic = state.is_basic.copy()
        x = np.linalg.solve(whole[:, basic], -whole[:, ~basic] @ state.x[~basic])
        y = np.linalg.solve(whole[:, basic].T, state.cost[basic])
        movable = ~basic & (state.lower < state.upper)
        assert state.x[basic] == pytest.approx(x, abs=1e-7)
        assert state.z[movable] == pytest.approx((state.cost - y @ whole)[movable], abs=1e-7)
        simplex.most_pivots, compared = state.pivots + rows // 10, compared + 1
    assert compared > 3
