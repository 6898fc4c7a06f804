"""Tune the routers' heuristics in `optimizer/tuning/routing.py`, on generated circuits.

    python benchmarks/tune_routing.py gates|layers [--steps N] [--keep K] [--width W]

A heuristic is scored by routing each circuit back and forth from one annealed layout: for gates on a line
and a grid, and for layers by the expected error on a grid. A seeded hill climb tries N of them, and the
K that do best together are printed.
"""

import argparse
import math
import random

import networkx as nx
import numpy as np

import algorithms
import phaselib
from optimizer.objectives import COUNT, Objective
from optimizer.options import Options
from optimizer.routing.interactions import Interactions
from optimizer.routing.regions import regions
from optimizer.routing.router import Router, varied
from optimizer.targets.device import unrouted
from optimizer.tuning.routing import FOR_GATES, FOR_LAYERS, LAYOUTS
from phaselib import gates
from phaselib.hardware import Device

SIDE = 9
GRID = Device(
    n_qubits=SIDE**2,
    pairs=[
        (q, q + step)
        for q in range(SIDE**2)
        for step in (1, SIDE)
        if q + step < SIDE**2 and (step > 1 or (q + 1) % SIDE)
    ],
)
LINE = Device(n_qubits=SIDE**2, pairs=[(q, q + 1) for q in range(SIDE**2 - 1)])


def circuits():
    rng = random.Random(0)

    def on(n, placed):
        return phaselib.seq(*(gate.on(*wires, n_qubits=n) for gate, wires in placed))

    def qaoa(graph):
        layer = [(gates.rzz(0.3), edge) for edge in graph.edges] + [(gates.rx(0.4), [w]) for w in graph]
        return on(len(graph), layer * 2)

    generic = gates.rxx(0.1) >> gates.ryy(0.2) >> gates.rzz(0.3)
    yield qaoa(nx.random_regular_graph(3, 60, seed=1))
    yield qaoa(nx.powerlaw_cluster_graph(40, 2, 0.2, seed=1))
    yield qaoa(nx.gnp_random_graph(16, 0.4, seed=1))
    yield on(24, [(generic, rng.sample(range(24), 2)) for _ in range(150)])
    lattice = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(6, 12))
    yield on(len(lattice), [(generic, edge) for edge in lattice.edges] * 2)
    ripple = [(gate, range(w, w + gate.n_qubits)) for w in range(0, 38, 2) for gate in (gates.CX, gates.CCX)]
    yield on(40, [*ripple, (gates.T, [38]), *ripple[::-1]])
    yield on(30, [(gates.CCX, [rng.randrange(10), 10 + w % 10, 20 + rng.randrange(10)]) for w in range(40)])
    words = [
        "".join("Z" * (w in some) or "I" for w in range(32))
        for some in (rng.sample(range(32), 3) for _ in range(50))
    ]
    yield algorithms.trotter([(0.1, word) for word in words], 1.0)


def problems(goal):
    for term in circuits():
        for device in (LINE, GRID) if goal == "gates" else (GRID,):
            mapped = unrouted(Options(device, level=1))(term)
            interactions = Interactions(mapped.runs, term.n_qubits, "cz")
            router = Router(interactions, COUNT if goal == "gates" else Objective(wait=0.25))
            region = regions(device, term.n_qubits)[0]
            yield router, region, router.annealed(region, LAYOUTS[1], False, 0, 10**8)


def log_costs(heuristic, cases, width):
    found = []
    for router, region, layout in cases:
        costs = []
        for is_reversed in (False, True, False, True):
            route = router.search(region, layout, heuristic, is_reversed, width)
            layout = route.layouts[not is_reversed]
            costs.append(math.log(route.cost))
        found.append((min(costs) + sum(costs) / len(costs)) / 2)
    return np.array(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("goal", choices=["gates", "layers"])
    parser.add_argument("--steps", type=int, default=300)
    parser.add_argument("--keep", type=int, default=4)
    parser.add_argument("--width", type=int, default=1, help="of the beam")
    options = parser.parse_args()
    cases, rng = list(problems(options.goal)), random.Random(0)
    tried = {
        each: log_costs(each, cases, options.width)
        for each in (FOR_GATES if options.goal == "gates" else FOR_LAYERS)
    }
    today = np.min(list(tried.values()), axis=0)
    for step in range(options.steps):
        case = slice(None) if step % 2 else rng.randrange(len(cases))  # specialists breed too
        parent = rng.choice(sorted(tried, key=lambda each: tried[each][case].mean())[:4])
        child = varied(varied(parent, rng), rng)
        tried[child] = log_costs(child, cases, options.width)
    best = np.full(len(cases), np.inf)
    for _ in range(options.keep):
        chosen = min(tried, key=lambda each: np.minimum(best, tried[each]).mean())
        best = np.minimum(best, tried[chosen])
        numbers = ", ".join(f"{number:.2g}" for number in chosen[1:])
        print(
            f"Heuristic({chosen.by_layers}, {numbers}),  # {math.exp((best - today).mean()):.3f} of today's"
        )
    print("by case:", np.exp(best).round())


if __name__ == "__main__":
    main()
