"""What a pass wants to know of the parts of a term, worked out once for each, and the walk over them."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

from optimizer.operations import Opened, Operation, Operations, opened, operations_of, term_of
from optimizer.tuning.terms import LARGE_PART
from phaselib.core import gates
from phaselib.core.angles import Angle
from phaselib.core.recognition import as_rotation
from phaselib.core.terms import Identity, IfLet, Placed, Repeat, Seq, Term
from phaselib.core.traversal import Recursion, bottom_up, recurse
from phaselib.ir.clauses import Clause, clause_of, large_shared_parts
from phaselib.ir.commutation import ANY, BASIS_OF, Footprint, joint_footprint

_SWAPS = {gates.SWAP, gates.CSWAP, gates.SWAP.inverse(), gates.CSWAP.inverse()}


class Facts(NamedTuple):
    """About one atom, on its own wires."""

    clause: Clause | None
    rotation: tuple[str, Angle] | None
    is_gate: bool  # a clause, a rotation, a swap or a barrier: passes do not look inside
    footprint: Footprint
    has_barrier: bool
    # Equal for atoms that are equal but for the sign of a π, and the same for the inverse.
    key: int
    inverse_key: int


class Analysis:
    def __init__(self, root: Term) -> None:
        self.root = root
        shared = large_shared_parts(root, LARGE_PART)
        # Placing a placement makes a new node, so it is the body that must be known again.
        placed = (node for node in bottom_up(root) if id(node) in shared) if shared else ()
        self.kept_whole = {id(node.body if isinstance(node, Placed) else node) for node in placed}
        self._facts: dict[Term, Facts] = {}
        self._openings: dict[Term, Opened] = {}
        self._keys: dict[object, int] = {}

    @functools.cached_property
    def _root_operations(self) -> Operations:
        return operations_of(self.root, self.kept_whole)

    @functools.cached_property
    def compound_atoms(self) -> list[Term]:
        """The root's atoms that are more than a gate."""
        # Most of a long circuit is a few gates on many wires, so each is looked at once.
        steps = self.root.steps if isinstance(self.root, Seq) else (self.root,)
        bodies = {id(body): body for body in [step.body if type(step) is Placed else step for step in steps]}
        atoms: dict[Term, None] = {}
        for body in bodies.values():
            is_whole = id(body) in self.kept_whole and body is not self.root
            found = [body] if is_whole else [op.atom for op in operations_of(body, self.kept_whole)]
            atoms |= dict.fromkeys(atom for atom in found if not self.is_gate(atom))
        return list(atoms)

    def _opened(self, atom: IfLet) -> Opened:
        return self._openings.get(atom) or self._openings.setdefault(atom, opened(atom, self.kept_whole))

    def facts(self, atom: Term) -> Facts:
        return self._facts.get(atom) or recurse(self._find_facts(atom))

    def is_gate(self, atom: Term) -> bool:
        """`facts(atom).is_gate`, without a look inside a loop or a shared part."""
        inner = atom.body if isinstance(atom, IfLet) else atom
        return not isinstance(inner, Repeat) and not self.is_whole(atom) and self.facts(atom).is_gate

    def is_whole(self, atom: Term) -> bool:
        """Whether `atom` is a list of operations that stands by itself only because it is large."""
        return atom.count == 1 if isinstance(atom, Repeat) else isinstance(atom, Seq)

    def footprint(self, op: Operation) -> Footprint:
        return {op.wires[wire]: use for wire, use in self.facts(op.atom).footprint.items()}

    def clause(self, op: Operation) -> Clause | None:
        clause = self.facts(op.atom).clause
        return clause.moved(op.wires) if clause else None

    def inverse(self, op: Operation) -> Operation:
        facts = self.facts(op.atom)
        return op if facts.key == facts.inverse_key else Operation(op.atom.inverse(), op.wires)

    def open(self, op: Operation) -> Opened | None:
        """The ingredients of an if-let that is no plain gate."""
        if not isinstance(op.atom, IfLet) or self.facts(op.atom).is_gate:
            return None
        return self._opened(op.atom).moved(op.wires)

    def rewrite(self, change: Callable[[Operations, Analysis], Operations]) -> Term:
        """The root after `change` has seen each list of operations in it, inner ones first."""
        done: dict[int, tuple[Term, Term]] = {}

        def in_list(ops: Operations) -> Recursion[Operations]:
            rewritten: Operations = []
            for op in ops:
                if self.facts(op.atom).is_gate:
                    rewritten.append(op)
                    continue
                atom = yield in_atom(op.atom)
                if atom is op.atom or not isinstance(op.atom, IfLet | Repeat):
                    rewritten.append(Operation(atom, op.wires))
                else:
                    rewritten += [part.moved(op.wires) for part in operations_of(atom, self.kept_whole)]
            return change(rewritten, self)

        def in_term(term: Term) -> Recursion[Term]:
            before = self._root_operations if term is self.root else operations_of(term, self.kept_whole)
            after = yield in_list(before)
            return term if after == before else term_of(after, term.n_qubits)

        def in_atom(atom: Term) -> Recursion[Term]:
            facts = self.facts(atom)
            if facts.key in done:
                first, result = done[facts.key]
                return atom if result is first else result
            if facts.inverse_key in done:  # so that a part and its inverse stay mirror images
                first, result = done[facts.inverse_key]
                return atom if result is first else result.inverse()
            if isinstance(atom, IfLet):
                before = self._opened(atom)
                after = Opened((yield in_list(before.outer)), before.fixed, (yield in_list(before.inner)))
                result = atom if after == before else term_of([after.closed()], atom.n_qubits)
            elif isinstance(atom, Repeat):
                body = yield in_term(atom.body)
                result = atom if body is atom.body else body.repeat(atom.count)
            else:
                result = yield in_term(atom)
                self.kept_whole.add(id(result.body if isinstance(result, Placed) else result))
            done[facts.key] = atom, result
            return result

        return recurse(in_term(self.root))

    def _find_facts(self, atom: Term) -> Recursion[Facts]:
        if atom in self._facts:
            return self._facts[atom]
        rotation = as_rotation(atom)
        clause = None if rotation or id(atom) in self.kept_whole else _plain_clause(atom)
        is_gate, has_barrier = True, False
        if clause:
            footprint = dict(zip(clause.wires, clause.states, strict=True))
            keys: list[object] = [clause._replace(angle=a.reduced()) for a in (clause.angle, -clause.angle)]
        elif rotation:
            footprint, keys = dict(enumerate(rotation[0])), [rotation, (rotation[0], -rotation[1])]
        elif isinstance(atom, Identity):
            footprint, keys, has_barrier = dict.fromkeys(range(atom.n_qubits), ANY), [atom, atom], True
        else:
            is_gate = atom.n_qubits <= 3 and atom in _SWAPS
            if isinstance(atom, IfLet):
                outer, fixed, inner = self._opened(atom)
            else:
                outer, fixed = [], {}
                inner = operations_of(atom.body if isinstance(atom, Repeat) else atom, self.kept_whole)
            around: list[tuple[Facts, tuple[int, ...]]] = []
            inside: list[tuple[Facts, tuple[int, ...]]] = []
            for ops, found in ((outer, around), (inner, inside)):
                for part, wires in ops:
                    found.append((self._facts.get(part) or (yield self._find_facts(part)), wires))
            footprint = _if_let_footprint(around, fixed, inside)
            has_barrier = any(facts.has_barrier for facts, _ in around + inside)
            shell = (
                atom.n_qubits,
                atom.count if isinstance(atom, Repeat) else 1,
                tuple((facts.key, wires) for facts, wires in around),
                tuple(fixed.items()),
            )
            keys = [
                (shell, tuple((facts.key, wires) for facts, wires in inside)),
                (shell, tuple((facts.inverse_key, wires) for facts, wires in reversed(inside))),
            ]
        key, inverse_key = (self._keys.setdefault((atom.n_qubits, k), len(self._keys)) for k in keys)
        self._facts[atom] = Facts(clause, rotation, is_gate, footprint, has_barrier, key, inverse_key)
        return self._facts[atom]


ListRewrite: TypeAlias = Callable[[Operations, Analysis], Operations]


# While passes leave a term as it is, they all read one analysis of it.
_unchanged: ContextVar[list[Analysis] | None] = ContextVar("unchanged", default=None)


@contextlib.contextmanager
def sharing_analyses(kept: list[Analysis]) -> Iterator[None]:
    """Let the passes that run here leave their analysis in `kept` for the next."""
    token = _unchanged.set(kept)
    try:
        yield
    finally:
        _unchanged.reset(token)


def analysis_of(term: Term) -> Analysis:
    kept = _unchanged.get()
    analysis = kept[0] if kept and kept[0].root is term else Analysis(term)
    if kept is not None:
        kept[:] = [analysis]
    return analysis


def on_lists(change: ListRewrite) -> Callable[[Term], Term]:
    """The function on terms that applies `change` to every list of operations."""

    def run(term: Term) -> Term:
        kept, analysis = _unchanged.get(), analysis_of(term)
        n_whole = len(analysis.kept_whole)
        result = analysis.rewrite(change)
        if kept is not None:  # a part that was made and dropped would leave a stale id behind
            kept[:] = [analysis] if result is term and len(analysis.kept_whole) == n_whole else []
        return result

    return run


def _plain_clause(atom: Term) -> Clause | None:
    """Only shallow terms are tried, so that a deep nest is not walked again from each level."""
    return clause_of(atom) if atom.depth <= gates.CH.depth + 4 else None


def _if_let_footprint(
    around: list[tuple[Facts, tuple[int, ...]]],
    fixed: dict[int, str],
    inside: list[tuple[Facts, tuple[int, ...]]],
) -> Footprint:
    """A state that the body needs survives a conjugation that keeps its basis."""

    def placed(facts: Facts, wires: tuple[int, ...]) -> Footprint:
        return {wires[wire]: use for wire, use in facts.footprint.items()}

    body = joint_footprint(placed(*part) for part in inside) | fixed
    whole = joint_footprint([body, *(placed(*part) for part in around)])
    return {wire: ANY if use == ANY else body.get(wire, BASIS_OF[use]) for wire, use in whole.items()}
