"""What `verify=True` does."""

from __future__ import annotations

from collections.abc import Sequence

from optimizer.manager import History
from optimizer.options import Options
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Term, place
from phaselib.semantics.equivalence.comparison import TOLERANCE, compare_chain
from phaselib.semantics.equivalence.erasures import as_unitary, distance_on_a_random_state


def check_history(term: Term, history: History, options: Options, zeros: frozenset[int]) -> None:
    """Raise unless `history` ends in what `term` does, where the wires `zeros` start in |0>."""
    stages = [stage for _, stage in history]
    if any(name == "add_hadamard_gadgets" for name, _ in history):  # no algebra follows their corrections
        if distance_on_a_random_state(term, stages[-1], zeros) <= TOLERANCE:
            return
    elif _links_hold(term, stages, options, zeros):
        return
    if options.passes or term.has_forms:
        suspects = "each of your `passes`" if options.passes else "the forms that you gave as equal"
        raise PhaselibError(
            "the optimised term differs from its input",
            f"test {suspects} with `equivalent`; if they are right, please report this",
        )
    raise PhaselibError(
        "the optimised term differs from its input, which is a fault in phaselib",
        "use the input as it is, and please report it",
    )


def _links_hold(
    term: Term, stages: Sequence[Term | Program], options: Options, zeros: frozenset[int]
) -> bool:
    """The checker proves each link for itself."""
    chain = [term]
    for stage in stages:
        if (unitary := stage if isinstance(stage, Term) else as_unitary(stage)) is None:
            raise LimitError("cannot tell whether the optimised program is unitary", "leave out `verify`")
        chain.append(unitary)
    if zeros:  # the checker's clean wires come last, and must end in |0> too
        n = term.n_qubits
        order = {wire: place for place, wire in enumerate(sorted(range(n), key=lambda wire: wire in zeros))}
        loops = [stage >> term.inverse() @ Id(stage.n_qubits - n) for stage in chain[1:]]
        moved = [place(t, tuple([order.get(w, w) for w in range(t.n_qubits)]), t.n_qubits) for t in loops]
        chain = [Id(n - len(zeros)), *moved]
    return bool(compare_chain(chain, TOLERANCE + (options.epsilon or 0), up_to_phase=options.feed_forward))
