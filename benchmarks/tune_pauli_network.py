"""What each weight of the Pauli-network beam search is worth. Needs the `benchmark` extra.

    python benchmarks/tune_pauli_network.py [--circuits DIR] [--hamiltonians DIR] [--work N] [--tune]

Each row is the geometric mean of the two-qubit gates after one change, over that of today's weights.
The row for another seed shows the noise. `--tune` instead scales each weight up and down, keeps what
helps, and prints the sets to put in optimizer/tuning/pauli_network.py.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean
from unittest import mock

import cases

from optimizer import optimize
from optimizer.pauli_network import resynthesis
from optimizer.pauli_network.networks import gate_count
from optimizer.tuning import pauli_network as tuning

# The value at which a weight has no effect.
NEUTRAL = {
    "reward": 0.0,
    "decay": 1.0,
    "floor": 0.0,
    "closing": 1.0,
    "ready": 0.0,
    "concavity": 0.0,
    "closing_concavity": 0.0,
    "noise": 0.0,
    "chained": 1.0,
    "in_order": False,
}
SETS = ("WHOLE_WEIGHTS", "WINDOW_WEIGHTS")


def searched_networks(terms):
    """For each term, the largest network that the optimiser would search, if there is much to find."""
    tasks = []
    for term in terms:
        with mock.patch.object(resynthesis, "_best_network", side_effect=lambda given, *_: given) as search:
            optimize(term, "cx")
        tasks += sorted((call.args[:2] for call in search.call_args_list), key=lambda task: len(task[0]))[-1:]
    return [task for task in tasks if gate_count(task[0]) >= 50]


def mean_count(tasks, sets, work, seed=0):
    with mock.patch.multiple(tuning, **sets):
        found = [
            resynthesis._best_network(given, goal, work + 3000 * gate_count(given), seed, False)
            for given, goal in tasks
        ]
    return geometric_mean(map(gate_count, found))


def changed(sets, field, change):
    return {
        name: tuple(weights._replace(**{field: change(getattr(weights, field))}) for weights in sets[name])
        for name in sets
    }


def ablations(sets):
    for field in NEUTRAL:
        yield f"no {field}", changed(sets, field, lambda _, field=field: NEUTRAL[field])
    for name, members in sets.items():
        for index in range(len(members)):
            yield f"without {name}[{index}]", sets | {name: members[:index] + members[index + 1 :]}


def tuned(tasks, sets, work):
    best = mean_count(tasks, sets, work)
    for field in (field for field, value in NEUTRAL.items() if isinstance(value, float)):
        for factor in (1.4, 1 / 1.4):
            trial = changed(sets, field, lambda value, factor=factor: round(value * factor, 2))
            if (count := mean_count(tasks, trial, work)) < 0.995 * best:  # less is noise
                sets, best = trial, count
                break
    return sets


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--circuits", type=Path, help="a folder of OpenQASM 2 files")
    parser.add_argument("--hamiltonians", type=Path, help="a folder of Pauli sums, one term a line")
    parser.add_argument("--work", type=int, default=30_000_000, help="for each search")
    parser.add_argument("--tune", action="store_true")
    args = parser.parse_args()
    chosen = cases.generated_cases(args.hamiltonians)
    chosen += cases.file_cases(args.circuits, "files") if args.circuits else []
    tasks = searched_networks(case.term for case in chosen)
    sets = {name: getattr(tuning, name) for name in SETS}
    if args.tune:
        for name, members in tuned(tasks, sets, args.work).items():
            print(name, *members, sep="\n    ")
        return
    today = mean_count(tasks, sets, args.work)
    print(f"{len(tasks)} networks, {today:.1f} gates\n\n| Change | Gates |\n| --- | --- |")
    print(f"| another seed | {mean_count(tasks, sets, args.work, seed=1) / today:.3f} |")
    for name, trial in sorted(ablations(sets)):
        print(f"| {name} | {mean_count(tasks, trial, args.work) / today:.3f} |", flush=True)


if __name__ == "__main__":
    main()
