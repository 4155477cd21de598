"""Models that people take from a textbook, at random. `size` is about the number of rows.

They have free columns, far more rows than columns, or no interior point.
"""

import numpy as np
from scipy import sparse

from ipsolve import Model

INF = np.inf


def eye(size, k=0):
    return sparse.eye_array(size, k=k, format="csr")


def within(residuals, bound, target):
    """The rows of −bound ≤ residuals − target ≤ bound, and their upper limits."""
    return sparse.block_array([[residuals, -bound], [-residuals, -bound]]), np.r_[target, -target]


def observations(random, size):
    X = np.c_[np.ones(size), random.lognormal(2, 1, (size, random.integers(1, 5)))]
    return X, X @ random.normal(size=X.shape[1]) + 5 * random.standard_t(1.5, size)


def median_regression(random, size):
    X, y = observations(random, size // 2)
    A, b = within(X, eye(len(y)), y)
    return Model(np.r_[np.zeros(X.shape[1]), np.ones(len(y))], A, -INF, b, -INF)


def minimax_polynomial(random, size):
    t = np.sort(random.uniform(0, 2, size // 2))
    X = np.vander(t, random.integers(3, 8))
    A, b = within(X, sparse.csr_array(np.ones((len(t), 1))), np.sin(random.uniform(1, 3) * t))
    return Model(np.eye(X.shape[1] + 1)[-1], A, -INF, b, -INF)


def named_residuals(random, size):
    """A minimax fit with an equation for each residual, so its dual has free columns too."""
    n = size // 3
    X = np.vander(np.linspace(-1, 1, n), random.integers(3, 9))
    rows, b = within(eye(n), sparse.csr_array(np.ones((n, 1))), np.zeros(n))
    A = sparse.block_array([[X, sparse.hstack([eye(n), np.zeros((n, 1))])], [None, rows]])
    y = np.exp(random.uniform(1, 3) * X[:, -2])
    return Model(np.arange(A.shape[1]) == A.shape[1] - 1, A, np.r_[y, b - INF], np.r_[y, b], -INF)


def discounted_values(random, size):
    """Bellman's inequalities for a machine that wears, and is run, serviced or replaced."""
    n = size // 3
    wear = random.dirichlet(np.ones(3), (3, n))
    states, discount = np.arange(n), random.choice([0.95, 0.999])
    blocks = []
    for chances, origin in zip(wear, (states, states // 2, 0 * states), strict=True):
        targets = np.minimum(origin[:, None] + np.arange(3), n - 1)
        moves = sparse.coo_array((chances.ravel(), (states.repeat(3), targets.ravel())), (n, n))
        blocks.append(eye(n) - discount * moves)
    rewards = np.r_[10 - 20 * states / n, 4 - 10 * states / n, np.full(n, -30.0)]
    return Model(np.ones(n), sparse.vstack(blocks), rewards + random.normal(size=3 * n), INF, -INF)


def total_variation(random, size):
    n = size // 4
    signal = np.repeat(random.normal(0, 50, n // 10 + 1), 10)[:n] + random.normal(size=n)
    terms = sparse.vstack([eye(n), (eye(n, 1) - eye(n))[:-1]])
    A, b = within(terms, eye(2 * n - 1), np.r_[signal, np.zeros(n - 1)])
    return Model(np.r_[np.zeros(n), np.ones(n), np.full(n - 1, 2.5)], A, -INF, b, -INF)


def least_fuel(random, size):
    """Steer a chain of integrators to rest. States and controls are free, and tied by equations."""
    steps, order, dt = size // 5, 3, random.choice([0.02, 0.2])
    F = np.eye(order) + dt * np.eye(order, k=1)
    motion = sparse.kron(eye(steps), np.eye(order)) - sparse.kron(eye(steps, -1), F)
    push = sparse.kron(eye(steps), -dt * np.eye(order)[:, -1:])
    fuel, zero = within(eye(steps), eye(steps), np.zeros(steps))
    A = sparse.block_array([[motion, sparse.hstack([push, 0 * push])], [None, fuel]])
    b = np.r_[F @ random.normal(size=order), np.zeros(order * (steps - 1))]
    reach = np.r_[np.full(order * (steps - 1), INF), np.zeros(order), np.full(2 * steps, INF)]
    c = np.r_[np.zeros((order + 1) * steps), np.ones(steps)]
    return Model(c, A, np.r_[b, zero - INF], np.r_[b, zero], -reach, reach)


def separating_plane(random, size):
    """A support vector machine with the 1-norm."""
    X = random.normal(size=(size, 12)) * random.lognormal(0, 2, 12)
    labels = np.sign(X[:, :3] @ random.normal(size=3) + random.normal(size=size))[:, None]
    norm, zero = within(eye(12), eye(12), np.zeros(12))
    margins = np.c_[-labels * X, np.zeros((size, 12))]
    A = sparse.block_array([[margins, -labels, -eye(size)], [norm, None, None]])
    c, lower = np.r_[np.zeros(12), np.ones(12), 0, np.ones(size)], np.r_[[-INF] * 25, [0] * size]
    return Model(c, A, -INF, np.r_[-np.ones(size), zero], lower)


def largest_ball(random, size):
    faces = random.normal(size=(size, random.integers(2, 20))) * random.lognormal(0, 1, (size, 1))
    norms = np.linalg.norm(faces, axis=1)
    b = faces @ random.normal(0, 100, faces.shape[1]) + norms * random.uniform(1, 2, size)
    return Model(np.eye(faces.shape[1] + 1)[-1], np.c_[faces, norms], -INF, b, -INF, maximize=True)


def power_flow(random, size):
    """With free angles, on a ring with chords."""
    n = size // 3
    tails, heads = np.r_[:n, random.integers(n, size=n)], np.r_[1:n, 0, random.integers(n, size=n)]
    incidence = eye(n)[tails] - eye(n)[heads]
    drop = sparse.diags_array(random.lognormal(4, 1.5, 2 * n)) @ incidence
    A = sparse.block_array([[drop, -eye(2 * n), None], [None, -incidence.T, eye(n)]])
    demand = random.uniform(0, 100, n)
    b, limit = np.r_[np.zeros(2 * n), demand], random.uniform(20, 300, 2 * n)
    lower = np.r_[np.full(n, -INF), -limit, np.zeros(n)]
    upper = np.r_[np.full(n, INF), limit, demand + 300 * (random.random(n) < 0.3)]
    return Model(np.r_[np.zeros(3 * n), random.uniform(10, 90, n)], A, b, b, lower, upper)


def metabolism(random, size):
    """Reactions that conserve a mass, and mostly run one way. Many lead nowhere, so the rows force
    them to zero, and there is no interior point."""
    count, mass = 2 * size, random.integers(1, 6, size)
    S = sparse.lil_array((size, count + 6))
    for j in range(count):
        a, b, c = (random.integers(size) + random.choice(12, 3, replace=False)) % size
        S[[a, b, c], j] = np.array([-mass[c], -mass[c], mass[a] + mass[b]]) * random.choice([-1, 1])
    for j, i in enumerate(random.choice(size, 6, replace=False), count):
        S[i, j] = -1
    lower = np.r_[np.where(random.random(count) < 0.15, -1000, 0), [-10] * 3, [0] * 3]
    return Model(np.arange(count + 6) == count + 5, S, 0, 0, lower, 1000, maximize=True)


def widened(model, by):
    """The thinnest of interiors."""
    limits = model.row_lower, model.row_upper, model.lower - by, model.upper + by
    return Model(model.c, model.A, *limits, model.maximize)


def held_near(model, optimum, share, column):
    """As in flux variability analysis: the largest value of one column among the near-optima."""
    A, c = sparse.vstack([model.A, model.c[None]]), np.arange(len(model.c)) == column
    sides = np.append(model.row_lower, share * optimum), np.append(model.row_upper, INF)
    return Model(c, A, *sides, model.lower, model.upper, maximize=True)


def over_budget(model, optimum, share=0.01):
    """Infeasible: one more row asks for an objective that is better than the best."""
    sign = -1 if model.maximize else 1
    A, budget = sparse.vstack([model.A, sign * model.c[None]]), sign * optimum
    budget -= share * max(abs(optimum), 1)
    sides = np.append(model.row_lower, -INF), np.append(model.row_upper, budget)
    return Model(model.c, A, *sides, model.lower, model.upper, model.maximize)


def with_arbitrage(model, random, share=0.01):
    """Unbounded: a new column undoes a mix of the others, for a little less than that earns."""
    sign = -1 if model.maximize else 1
    mix = random.random(len(model.c)) * (random.random(len(model.c)) < 0.3)
    upper, cost = np.where(mix > 0, INF, model.upper), sign * model.c @ mix
    A = sparse.hstack([model.A, -(model.A @ mix)[:, None]])
    c = np.append(model.c, -sign * (cost + share * max(abs(cost), 1)))
    bounds = np.append(model.lower, 0), np.append(upper, INF)
    return Model(c, A, model.row_lower, model.row_upper, *bounds, model.maximize)


def fuel_with_drift(random, size):
    """`least_fuel` with a plant that drifts, and with the thrust split in two signs."""
    steps, dt = size // 4, random.choice([0.01, 0.1, 0.5])
    F = np.eye(4) + dt * np.eye(4, k=1) + dt * 0.1 * random.normal(size=(4, 4))
    thrust = sparse.kron(eye(steps), dt * np.eye(4)[:, -1:])
    A = sparse.hstack([eye(4 * steps) - sparse.kron(eye(steps, -1), F), -thrust, thrust])
    b = np.r_[F @ random.normal(size=4), np.zeros(4 * steps - 4)]
    reach = np.r_[np.full(4 * steps - 4, INF), np.zeros(4)]
    bounds = np.r_[-reach, np.zeros(2 * steps)], np.r_[reach, np.full(2 * steps, INF)]
    return Model(np.r_[np.zeros(4 * steps), np.ones(2 * steps)], A, b, b, *bounds)


KINDS = (
    median_regression,
    minimax_polynomial,
    named_residuals,
    discounted_values,
    total_variation,
    least_fuel,
    fuel_with_drift,
    separating_plane,
    largest_ball,
    power_flow,
    metabolism,
)
