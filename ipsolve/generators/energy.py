"""Hourly dispatch with storage and capacity expansion. Each capacity is a very dense column."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipsolve.base.arrays import Vector
from ipsolve.generators.room import require_memory
from ipsolve.model import Model

YEAR = 8760
BYTES_PER_HOUR = 6000  # to build the model and write it


class Plant(NamedTuple):
    capital: float  # per MW and year
    running: float  # per MWh
    emission: float  # tonnes per MWh


# Round figures of a plausible size, not data.
PLANTS = {
    "wind": Plant(110_000, 1, 0),
    "solar": Plant(45_000, 0.5, 0),
    "gas": Plant(85_000, 60, 0.36),
    "peaker": Plant(50_000, 110, 0.55),
}
STORAGE_POWER_COST, STORAGE_ENERGY_COST, EFFICIENCY = 18_000, 14_000, 0.95
LOST_LOAD_COST = 5_000
EMISSION_CAP = 0.08  # tonnes per MWh of demand


def energy_model(hours: int = YEAR, seed: int = 0) -> Model:
    require_memory(BYTES_PER_HOUR * hours)
    demand, available = _weather(hours, np.random.default_rng(seed))
    one, ones = sparse.eye_array(hours), np.ones((hours, 1))
    previous = sparse.eye_array(hours, k=-1) + sparse.eye_array(hours, k=hours - 1)
    years = hours / YEAR

    # Columns: name → (count, cost). Rows: name → (coefficients by column, lower, upper).
    columns = {name: (hours, plant.running) for name, plant in PLANTS.items()}
    columns |= {"charge": (hours, 0), "discharge": (hours, 0.1), "level": (hours, 0)}
    columns |= {"shed": (hours, LOST_LOAD_COST)}
    columns |= {f"{name}_mw": (1, years * plant.capital) for name, plant in PLANTS.items()}
    columns |= {"storage_mw": (1, years * STORAGE_POWER_COST)}
    columns |= {"storage_mwh": (1, years * STORAGE_ENERGY_COST)}

    supply = dict.fromkeys([*PLANTS, "discharge", "shed"], one) | {"charge": -one}
    flow = {"level": one - previous, "charge": -EFFICIENCY * one, "discharge": one / EFFICIENCY}
    rows: dict[str, tuple[dict, Vector | float, Vector | float]]
    rows = {"balance": (supply, demand, demand), "storage": (flow, 0, 0)}
    capacities = {name: (f"{name}_mw", available.get(name, ones)) for name in PLANTS}
    capacities |= {"charge": ("storage_mw", ones), "discharge": ("storage_mw", ones)}
    capacities |= {"level": ("storage_mwh", ones)}
    for name, (capacity, factor) in capacities.items():
        rows[f"{name}_limit"] = {name: one, capacity: -factor}, -np.inf, 0
    emitted = {name: plant.emission * ones.T for name, plant in PLANTS.items()}
    rows["emissions"] = emitted, -np.inf, EMISSION_CAP * demand.sum()

    heights = {name: 1 if name == "emissions" else hours for name in rows}
    grid = [
        [sparse.coo_array(terms[name]) if name in terms else None for name in columns]
        for terms, _, _ in rows.values()
    ]
    return Model(
        np.concatenate([np.full(count, cost) for count, cost in columns.values()]),
        sparse.block_array(grid, format="csc"),
        np.concatenate([np.broadcast_to(row[1], heights[name]) for name, row in rows.items()]),
        np.concatenate([np.broadcast_to(row[2], heights[name]) for name, row in rows.items()]),
        name=f"energy-{hours}",
        row_names=_names(heights),
        column_names=_names({name: count for name, (count, _) in columns.items()}),
    )


def _weather(hours: int, random: np.random.Generator) -> tuple[Vector, dict[str, Vector]]:
    """Demand in MW, and the fraction of wind and solar capacity that each hour offers."""

    def spells(memory: float) -> Vector:
        noise = random.normal(size=hours) * np.sqrt(1 - memory**2)
        return np.convolve(noise, memory ** np.arange(300))[:hours]

    hour = np.arange(hours)
    winter, night = np.cos(2 * np.pi * hour / YEAR), np.cos(2 * np.pi * hour / 24)
    demand = 1000 * (1 + 0.15 * winter - 0.2 * night + 0.04 * spells(0.9))
    wind = 1 / (1 + np.exp(0.8 - 0.4 * winter - 1.5 * spells(0.97)))
    solar = np.maximum(-night - 0.3 * winter, 0) / 1.3 / (1 + np.exp(-1 - spells(0.9)))
    return demand.round(1), {"wind": wind.round(3)[:, None], "solar": solar.round(3)[:, None]}


def _names(counts: dict[str, int]) -> list[str]:
    return [
        name if count == 1 else f"{name}_{hour}"
        for name, count in counts.items()
        for hour in range(count)
    ]
