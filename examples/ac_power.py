"""A feasible operating regime for an AC power network, by successive linearisation.

Belykh and Zorkaltsev (2022) apply their methods to this task. The unknowns are each bus's voltage
angle and magnitude and each generator's active and reactive power. They must keep within their
limits and balance the power at every bus. Each round replaces the balance equations by their
tangents and enters the feasible region of that linear program, from the last round's point.

The network is invented, and all figures are per unit. Run: python examples/ac_power.py
"""

import numpy as np

import ipsolve

# from, to, impedance
LINES = [
    (0, 3, 0.005 + 0.06j),
    (1, 5, 0.005 + 0.07j),
    (2, 7, 0.006 + 0.08j),
    (3, 4, 0.020 + 0.10j),
    (4, 5, 0.030 + 0.14j),
    (5, 6, 0.015 + 0.09j),
    (6, 7, 0.020 + 0.11j),
    (7, 8, 0.030 + 0.15j),
    (8, 3, 0.015 + 0.08j),
    (4, 9, 0.025 + 0.12j),
    (8, 9, 0.025 + 0.13j),
]
CHARGING = 0.03j  # the admittance to earth at each end of a line
LOADS = {4: 0.9 + 0.3j, 6: 1.1 + 0.4j, 8: 1.0 + 0.35j, 9: 0.6 + 0.2j}
# bus: least and greatest output, as P + jQ
GENERATORS = {0: (0.2 - 0.5j, 2.2 + 0.9j), 1: (0.2 - 0.4j, 1.0 + 0.6j), 2: (0.1 - 0.3j, 0.6 + 0.5j)}
VOLTAGE_LIMITS = 0.95, 1.06
BUSES = 10
LOAD_LEVELS = [0.5, 1.0, 1.025]
METHODS = ["affine", "combined", "extended-combined", "modified-combined"]
TOLERANCE, MAX_ROUNDS = 1e-8, 30


def admittances():
    Y = np.zeros((BUSES, BUSES), complex)
    for start, end, impedance in LINES:
        Y[np.ix_([start, end], [start, end])] += np.array([[1, -1], [-1, 1]]) / impedance
        Y[[start, end], [start, end]] += CHARGING
    return Y


def unpack(x):
    """The complex voltages and generator outputs in x = (angles, magnitudes, P, Q)."""
    angles, magnitudes, active, reactive = np.split(x, np.cumsum([BUSES, BUSES, len(GENERATORS)]))
    return magnitudes * np.exp(1j * angles), active + 1j * reactive


def limits():
    angle = np.full(BUSES, np.pi / 4)
    angle[0] = 0  # the reference
    return [
        np.concatenate([sign * angle, np.full(BUSES, voltage), output.real, output.imag])
        for sign, voltage, output in zip(
            (-1, 1), VOLTAGE_LIMITS, np.array(list(GENERATORS.values())).T, strict=True
        )
    ]


def linearise(x, load):
    """The power that is missing at each bus, active then reactive, and its Jacobian."""
    Y, (V, output) = admittances(), unpack(x)
    placement = np.eye(BUSES)[:, list(GENERATORS)]
    sent = V * np.conj(Y @ V)
    demand = load * np.array([LOADS.get(bus, 0) for bus in range(BUSES)])
    missing = sent + demand - placement @ output
    flows = V[:, None] * np.conj(Y * V)
    by_angle, by_magnitude = 1j * (np.diag(sent) - flows), (np.diag(sent) + flows) / np.abs(V)
    jacobian = np.hstack([by_angle, by_magnitude, -placement, -1j * placement])
    return np.concatenate([missing.real, missing.imag]), np.vstack([jacobian.real, jacobian.imag])


def find_regime(method, load):
    """Return the regime, the number of linearisations and the number of factorisations."""
    lower, upper = limits()
    x, factorizations = (lower + upper) / 2, 0
    for rounds in range(MAX_ROUNDS):
        missing, jacobian = linearise(x, load)
        if np.abs(missing).max() < TOLERANCE:
            return x, rounds, factorizations
        b = jacobian @ x - missing
        tangent = ipsolve.Model(np.zeros(len(x)), jacobian, b, b, lower, upper)
        result = ipsolve.solve(
            tangent, method, start=x, feasible_only=True, as_published=True, tol=TOLERANCE / 1000
        )
        if result.status != "feasible":
            raise RuntimeError(f"linearisation {rounds + 1} ended as {result.status}")
        x, factorizations = result.x, factorizations + result.factorizations
    raise RuntimeError(f"no regime after {MAX_ROUNDS} linearisations")


def main():
    print(f"  load  {'method':18} linearisations  factorisations")
    for load in LOAD_LEVELS:
        for method in METHODS:
            x, rounds, factorizations = find_regime(method, load)
            print(f"{load:6.1%}  {method:18} {rounds:14} {factorizations:15}")
    voltages, output = unpack(x)
    generated = dict(zip(GENERATORS, output, strict=True))
    print("\nThe last regime:\nbus  voltage  degrees  generation")
    for bus, V in enumerate(voltages):
        power = f"  {generated[bus]:.3f}" if bus in generated else ""
        print(f"{bus:3} {abs(V):8.4f} {np.angle(V, deg=True):8.2f}{power}")


if __name__ == "__main__":
    main()
