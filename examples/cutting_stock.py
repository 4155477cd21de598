"""Cutting stock by column generation (Gilmore and Gomory, 1961).

A mill cuts rolls 100 cm wide into the widths that are ordered, and wants to use few rolls. A column
is a pattern of cuts. There are too many to list, so each round prices the widths by the duals, and
adds the pattern that is worth most, until none is worth more than the roll that it takes.
"""

import numpy as np

import ipsolve

ROLL = 100
ORDERS = {47: 120, 38: 560, 29: 410, 17: 250, 11: 330}  # width: pieces
WIDTHS = np.array(list(ORDERS))


def best_pattern(prices):
    """A knapsack, by dynamic programming over the width that is left."""
    best = [np.zeros(len(WIDTHS))]
    for room in range(1, ROLL + 1):
        one_more = [best[room - w] + (w == WIDTHS) for w in WIDTHS if w <= room]
        best.append(max([best[-1], *one_more], key=prices.dot))
    return best[ROLL]


def main():
    plain = np.diag(ROLL // WIDTHS)
    solver = ipsolve.Solver(ipsolve.Model(1, plain, row_lower=list(ORDERS.values())))
    while True:
        result = solver.solve()
        print(f"{len(result.x)} patterns: {result.objective:.2f} rolls, {result.pivots} pivots")
        pattern = best_pattern(result.duals)
        if result.duals @ pattern <= 1 + 1e-9:
            break
        solver.add_columns(1, pattern)

    for rolls, counts in zip(result.x, solver.model.A.T.toarray(), strict=True):
        if rolls:
            print(f"{rolls:7.2f} rolls cut as", *np.repeat(WIDTHS, counts.astype(int)))
    return result.objective


if __name__ == "__main__":
    main()
