"""Optimise a small PyPSA network with ipsolve. Needs `pip install pypsa ".[linopy]"`."""

import pypsa

import ipsolve.adapters.linopy  # noqa: F401

network = pypsa.Network(snapshots=range(3))
network.add("Carrier", "AC")
network.add("Bus", ["coast", "city"], carrier="AC")
network.add("Line", "link", bus0="coast", bus1="city", x=0.1, r=0.01, s_nom=60, carrier="AC")
network.add("Generator", "wind", bus="coast", p_nom=100, p_max_pu=[0.9, 0.5, 0.2], marginal_cost=1)
network.add("Generator", "gas", bus="city", p_nom=100, marginal_cost=70)
network.add("Load", "homes", bus="city", p_set=[50, 80, 70])

status, condition = network.optimize(solver_name="ipsolve", include_objective_constant=False)
if condition != "optimal":
    raise SystemExit(condition)
print(f"cost: {network.objective:g}")
print(network.generators_t.p, network.buses_t.marginal_price, sep="\n")
