"""What `verify=True` does."""

from __future__ import annotations

from collections.abc import Sequence

from optimizer.options import Options
from phaselib.core.errors import LimitError, PhaselibError
from phaselib.core.programs import Program
from phaselib.core.terms import Id, Term, place
from phaselib.semantics.equivalence.comparison import TOLERANCE, compare_chain
from phaselib.semantics.equivalence.erasures import as_unitary


def check_history(
    term: Term, stages: Sequence[Term | Program], options: Options, zeros: frozenset[int]
) -> None:
    """Raise unless the last of `stages` does what `term` does, where the wires `zeros` start in |0>.

    The checker proves each link of the history for itself.
    """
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
    if compare_chain(chain, TOLERANCE + (options.epsilon or 0), up_to_phase=options.feed_forward):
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
