"""What each pass is worth: the gate counts of the scoreboard's cases with that pass switched off.

    python benchmarks/ablation.py SCOREBOARD [--level N] [--only PASS ...]

SCOREBOARD is a folder with `cases.py`, `reference.py` and `score.py`. A case is run again only if the pass
changed something on the way to its result. Passes without which there would be no result are left on.
"""

import argparse
import sys
from statistics import geometric_mean

import phaselib
from optimizer import combinators, explain, manager, optimize

NEEDED = {
    "flatten_if_lets",
    "fold_phases",
    "lower_wide_clauses",
    "fuse_one_qubit_gates",
    "write_clifford_t_gates",
}


def switch_off(name, run=manager.history_of):
    manager.history_of = combinators.history_of = lambda each, form: (
        [] if each.name == name else run(each, form)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scoreboard")
    parser.add_argument("--level", type=int, default=2)
    parser.add_argument("--only", nargs="+")
    options = parser.parse_args()
    sys.path.insert(0, options.scoreboard)
    from cases import public_cases
    from reference import unitary_qasm
    from score import term_of

    cases = []
    for case in public_cases():
        wires = list(range(case.n_qubits or 0))
        term = phaselib.from_qasm(unitary_qasm(case.qasm)) if case.qasm else term_of(case.recipe, wires)
        target, field = ("cx", "two_qubit") if case.metric == "cx" else ("clifford_t", "t")
        report = explain(term, target, level=options.level)
        used = {step.name for step in report.steps if step.changed}
        cases.append((case.key, term, target, field, getattr(report.after, field), used))
    print("| Without | Cases that it changes | Geometric mean over those | Worst |\n|" + " --- |" * 4)
    for name in options.only or sorted(set().union(*(case[-1] for case in cases)) - NEEDED):
        switch_off(name)
        ratios = {
            key: getattr(phaselib.resources(optimize(term, target, level=options.level)), field) / count
            for key, term, target, field, count, used in cases
            if name in used
        }
        worst = max(ratios, key=ratios.get, default=None)
        figures = f"{geometric_mean(ratios.values()):.3f} | {ratios[worst]:.2f}, `{worst}`" if worst else "|"
        print(f"| `{name}` | {len(ratios)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
