"""The nested dissection that stands in for METIS."""

import numpy as np
import pytest
from oracle import highs_optimum
from scipy import sparse

from ipsolve import Model, solve
from ipsolve.linalg.ldl.symbolic import Graph, SymbolicFactor
from ipsolve.linalg.ordering import dissection, multilevel
from ipsolve.linalg.ordering._separator import WeightedGraph
from ipsolve.linalg.ordering.multilevel import SEPARATOR, Multilevel
from ipsolve.runtime.machine import never_interrupt

NONE = np.zeros(0, np.int32)


def graph_of(links):
    links = sparse.triu(links, 1)
    links = sparse.csr_array(links + links.T)
    links.eliminate_zeros()
    return Graph(links.indptr.astype(np.int64), links.indices.astype(np.int32))


def mesh(*sides):
    links = sparse.csr_array((1, 1))
    for side in sides:
        links = sparse.kronsum(links, sparse.eye_array(side, k=1))
    return links


def with_hubs(links, count):
    spokes = sparse.csr_array(np.ones((links.shape[0], count)))
    return sparse.block_array([[links, spokes], [spokes.T, None]])


def sides(graph):
    ones = np.ones(len(graph.start) - 1, np.int32)
    weighted = WeightedGraph(*graph, np.ones_like(graph.neighbours), ones)
    return Multilevel(200, never_interrupt)._sides(weighted)


def awkward_graph(seed):
    random = np.random.default_rng(seed)
    pieces = []
    for size in random.integers(1, 400, random.integers(1, 5)):
        density = random.choice([0, 1, min(2 / size, 1), min(9 / size, 1)])
        piece = sparse.csr_array(1.0 * (random.random((size, size)) < density))
        pieces.append(with_hubs(piece, 2) if random.random() < 0.3 else piece)
    return graph_of(sparse.block_diag(pieces))


@pytest.mark.parametrize("seed", range(30))
def test_no_edge_crosses_a_separator_and_the_order_has_every_node(monkeypatch, seed):
    monkeypatch.setattr(multilevel, "LEAF", 5)
    side = sides(graph := awkward_graph(seed))
    assert not (np.repeat(side, np.diff(graph.start)) + side[graph.neighbours] == 1).any()
    order = Multilevel(500, never_interrupt).order(*graph)
    assert np.array_equal(np.sort(order), np.arange(len(side)))


@pytest.mark.parametrize("hubs", [0, 20])
def test_a_long_mesh_is_cut_across(hubs):
    counts = np.bincount(sides(graph_of(with_hubs(mesh(12, 900), hubs))))
    assert counts[SEPARATOR] == 12 + hubs and min(counts[:SEPARATOR]) > 0.39 * 12 * 900


def test_a_long_bar_fills_about_as_little_as_by_metis():
    if not dissection.has_metis():
        pytest.skip("needs pymetis")
    graph = graph_of(with_hubs(mesh(6, 6, 400), 10))
    ours = Multilevel(200, never_interrupt).order(*graph)
    theirs = dissection.Dissection(*graph, 200, None).order(never_interrupt)
    flops = [SymbolicFactor(graph, order, NONE, NONE).flops for order in (ours, theirs)]
    assert flops[0] < 1.25 * flops[1]


def test_a_solve_without_metis_is_dissected(monkeypatch):
    orders, order = [], Multilevel.order
    monkeypatch.setattr(dissection, "has_metis", lambda: False)
    monkeypatch.setattr(Multilevel, "order", lambda *a: orders.append(order(*a)) or orders[-1])
    tails, heads = mesh(15, 15, 15).nonzero()
    arcs, random = np.arange(len(tails)), np.random.default_rng(0)
    A = sparse.csc_array(
        (np.repeat([1.0, -1], len(arcs)), (np.r_[tails, heads], np.r_[arcs, arcs]))
    )
    supplies = A @ random.random(len(arcs))
    model = Model(random.random(len(arcs)), A, supplies, supplies)
    result = solve(model, "primal-dual")
    assert orders and result.objective == pytest.approx(highs_optimum(model)[1], rel=1e-7)
