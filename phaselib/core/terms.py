"""Terms and patterns.

Nodes are immutable. Build them with the functions and methods here, which check widths and keep
sequences, tensors and compositions flat; the node classes are for `match` statements.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from phaselib.core.angles import Angle, AngleLike, Symbol, as_angle
from phaselib.core.arguments import checked_placement, conversion_hint
from phaselib.core.bindings import named_values
from phaselib.core.dags import Node, from_table
from phaselib.core.errors import LimitError, PhaselibError, WidthError, describe, plural
from phaselib.core.limits import MAX_QUBITS, MAX_REPETITIONS, check_gates, whole_number

if TYPE_CHECKING:
    from phaselib.core.programs import Program

# When sequences longer than this are joined, all but the longest stay whole, as a repetition of
# one. Otherwise `t = t >> t` would double the memory each time.
LONG_SEQUENCE = 256

_set = object.__setattr__
_from_table = from_table  # the name by which stored pickles know it


class Pattern(Node):
    """A subspace of `n_qubits` wires, with `n_free` wires left for the body of an `if_let`.

    Start from `ket` or from any term. `p @ q` puts two side by side, and `p * q` selects `q` within the
    wires that `p` leaves free, so `gates.S * ket("-")` is the state S|−⟩.
    """

    __slots__ = ()
    __match_args__: tuple[str, ...] = ()
    __array_ufunc__ = None

    @property
    def children(self) -> Sequence[Pattern]:
        return ()

    def with_children(self, children: Sequence[Any]) -> Pattern:
        """The same kind of node over other children."""
        return self

    @property
    def parameters(self) -> frozenset[str]:
        """The names of the parameters that have no value yet."""
        from phaselib.core.angle_maps import unknowns_of

        return frozenset(leaf.name for leaf in unknowns_of(self) if isinstance(leaf, Symbol))

    def __matmul__(self, other: Pattern) -> Pattern:
        return tensor(self, other)

    def __mul__(self, other: Pattern) -> Pattern:
        return compose(self, other)

    def __rshift__(self, other: Any) -> Term:
        if hasattr(type(other), "is_dynamic"):  # a program, which has `__rrshift__`
            return NotImplemented
        return seq(as_term(self, "each side of `>>`"), other)

    # Reached only when the left side is no pattern, which each of these then says.
    def __rrshift__(self, other: Any) -> Term:
        return seq(other, as_term(self, "each side of `>>`"))

    def __rmatmul__(self, other: Any) -> Pattern:
        return tensor(as_pattern(other, "each side of `@`"), self)

    def __rmul__(self, other: Any) -> Pattern:
        return compose(other, self)

    def __repr__(self) -> str:
        text = " ".join(str(self).split())
        kind = "Term" if isinstance(self, Term) else "Pattern"
        return f"<{kind} on {plural(self.n_qubits, 'qubit')}: {text[:200]}{' ...' * (len(text) > 200)}>"


class Term(Pattern):
    """A unitary on `n_qubits` wires. It is also a `Pattern` that selects everything, in its own basis.

    Terms are immutable, hashable and picklable. Start from `gates`, `Ph` and `if_let`, or from `parse`.

    | Write | For |
    | --- | --- |
    | `s >> t` | First `s`, then `t`, on equally many wires |
    | `s @ t` | Side by side, with `s` on the lower wires |
    | `t ** a` | Every angle outside patterns, scaled. A sequence has only whole powers |
    | `s == t` | Whether they are written alike; `equivalent` compares unitaries |
    | `str(t)` | The text that `parse` reads |
    | `t.parameters` | The names of the parameters that have no value yet |
    """

    __slots__ = ("_inverse",)
    _inverse: Term

    @overload
    def __matmul__(self, other: Term) -> Term: ...
    @overload
    def __matmul__(self, other: Pattern) -> Pattern: ...
    def __matmul__(self, other: Pattern) -> Pattern:
        return tensor(self, other)

    def __pow__(self, exponent: AngleLike) -> Term:
        """Scale every angle outside patterns. A term that holds a sequence has only integer powers."""
        from phaselib.core.angle_maps import raised

        return raised(self, exponent)

    def inverse(self) -> Term:
        """The term that undoes this one, global phase included."""
        if not hasattr(self, "_inverse"):
            from phaselib.core.angle_maps import store_inverses

            store_inverses(self)
        return self._inverse

    def repeat(self, count: int) -> Term:
        """This term `count` times over, stored once."""
        count = whole_number(count, "the number of repetitions")
        if count > MAX_REPETITIONS:
            raise LimitError(f"a term may be repeated 2^256 times, not {describe(count)}")
        if count == 0:
            return Identity(self.n_qubits)
        return self if count == 1 and not _is_long(self) else Repeat(self, count)

    def on(self, *wires: int, n_qubits: int | None = None) -> Term:
        """This term on the given wires out of `n_qubits`, which by default end at the highest one."""
        return place(self, *checked_placement(self.n_qubits, wires, n_qubits))

    def controlled(self, states: str = "1") -> Term:
        """This term under new leading wires, which must match the ket `states`."""
        return if_let(tensor(ket(states), Identity(self.n_qubits)), self)

    def bind(self, values: Mapping[Any, AngleLike]) -> Term:
        """This term with parameters replaced by numbers, tensors or other angles.

        Keys are names, `Parameter`s or SymPy symbols. Names that the term lacks are ignored,
        since optimisation can remove a parameter.
        """
        from phaselib.core.angle_maps import substitute

        found = named_values(values, self.parameters)
        return substitute(self, {Symbol(name): as_angle(value) for name, value in found.items()})

    def measure(self, *wires: int, key: str = "m", basis: Any = None) -> Program:
        """A program: this term, then a measurement of `wires` (all by default) into the register `key`."""
        from phaselib.core.programs import Program

        return Program(self).measure(*wires, key=key, basis=basis)


class Phase(Term):
    """Multiply by e^(i·`angle`), on no wires."""

    __slots__ = ("angle",)
    __match_args__ = ("angle",)
    angle: Angle

    def __init__(self, angle: Angle) -> None:
        _set(self, "angle", angle)
        self._fill(0, 0, 0, bool(angle.unknowns), (0, angle))

    @property
    def label(self) -> tuple[Any, ...]:
        return (self.angle,)


class Identity(Term):
    """Do nothing. With `is_barrier`, the optimiser also moves nothing across it."""

    __slots__ = ("is_barrier",)
    __match_args__ = ("n_qubits", "is_barrier")
    is_barrier: bool

    def __init__(self, n_qubits: int, is_barrier: bool = False) -> None:
        _set(self, "is_barrier", is_barrier)
        self._fill(n_qubits, n_qubits, 0, False, (1, n_qubits, is_barrier))

    @property
    def label(self) -> tuple[Any, ...]:
        return self.n_qubits, self.is_barrier


class Seq(Term):
    """Two or more `steps`, first to last, none of them a sequence."""

    __slots__ = ("_is_flat", "_parts", "length")
    __match_args__ = ("steps",)
    length: int
    _parts: tuple[Term, ...]
    _is_flat: bool

    def __init__(self, *parts: Term) -> None:
        # Parts that are sequences are spliced in on first use, so that `>>` takes constant time.
        length, depth, is_symbolic, has_forms = 0, 0, False, False
        for part in parts:
            if type(part) is Seq:
                length += part.length
                depth = max(depth, part.depth)
            else:
                length += 1
                depth = max(depth, part.depth + 1)
            is_symbolic |= part.is_symbolic
            has_forms |= part.has_forms
        check_gates(length, "a sequence")
        _set(self, "length", length)
        _set(self, "_parts", parts)
        _set(self, "_is_flat", length == len(parts))
        self._fill(parts[0].n_qubits, parts[0].n_qubits, depth, is_symbolic, None, has_forms)

    @property
    def steps(self) -> tuple[Term, ...]:
        """The terms, in the order in which they act."""
        if not self._is_flat:
            steps: list[Term] = []
            pending = list(reversed(self._parts))
            while pending:
                part = pending.pop()
                if type(part) is not Seq:
                    steps.append(part)
                elif part._is_flat:
                    steps += part._parts
                else:
                    pending += reversed(part._parts)
            _set(self, "_parts", tuple(steps))
            _set(self, "_is_flat", True)
        return self._parts

    @property
    def children(self) -> Sequence[Term]:
        return self.steps

    def with_children(self, children: Sequence[Any]) -> Term:
        return seq(*children)


class Tensor(Term):
    """Two or more terms side by side, its `factors`."""

    __slots__ = ("factors",)
    __match_args__ = ("factors",)
    factors: tuple[Term, ...]

    def __init__(self, *factors: Term) -> None:
        _fill_tensor(self, factors)

    @property
    def children(self) -> Sequence[Term]:
        return self.factors

    def with_children(self, children: Sequence[Pattern]) -> Pattern:
        return tensor(*children)


class IfLet(Term):
    """Apply `body` on the subspace that `pattern` selects; do nothing elsewhere."""

    __slots__ = ("body", "pattern")
    __match_args__ = ("pattern", "body")
    pattern: Pattern
    body: Term

    def __init__(self, pattern: Pattern, body: Term) -> None:
        _set(self, "pattern", pattern)
        _set(self, "body", body)
        depth, is_symbolic = max(pattern.depth, body.depth) + 1, pattern.is_symbolic or body.is_symbolic
        has_forms = pattern.has_forms or body.has_forms
        self._fill(pattern.n_qubits, pattern.n_qubits, depth, is_symbolic, (5, pattern, body), has_forms)

    @property
    def children(self) -> Sequence[Pattern]:
        return self.pattern, self.body

    def with_children(self, children: Sequence[Any]) -> Term:
        return if_let(*children)


class Repeat(Term):
    """`body`, `count` times."""

    __slots__ = ("body", "count")
    __match_args__ = ("body", "count")
    body: Term
    count: int

    def __init__(self, body: Term, count: int) -> None:
        _set(self, "body", body)
        _set(self, "count", count)
        n = body.n_qubits
        self._fill(n, n, body.depth + 1, body.is_symbolic, (6, body, count), body.has_forms)

    @property
    def children(self) -> Sequence[Term]:
        return (self.body,)

    @property
    def label(self) -> tuple[Any, ...]:
        return (self.count,)

    def with_children(self, children: Sequence[Term]) -> Term:
        return children[0].repeat(self.count)


class EqualForms(Repeat):
    """Two or more `forms` of one unitary. Past its first `n_qubits` wires, a form has work wires.

    To code that knows nothing of forms, it is the first of them, repeated once.
    """

    __slots__ = ("forms",)
    forms: tuple[Term, ...]

    def __init__(self, *forms: Term) -> None:
        _set(self, "forms", forms)
        _set(self, "body", forms[0])
        _set(self, "count", 1)
        depth, is_symbolic = max(form.depth for form in forms) + 1, any(form.is_symbolic for form in forms)
        self._fill(forms[0].n_qubits, forms[0].n_qubits, depth, is_symbolic, (11, forms), has_forms=True)

    @property
    def children(self) -> Sequence[Term]:
        return self.forms

    @property
    def label(self) -> tuple[Any, ...]:
        return ()

    def with_children(self, children: Sequence[Term]) -> Term:
        return equal_forms(*children)


class Placed(Term):
    """`body` on some `wires` out of `n_qubits`."""

    __slots__ = ("body", "wires")
    __match_args__ = ("body", "wires")
    body: Term
    wires: tuple[int, ...]

    def __init__(self, body: Term, wires: tuple[int, ...], n_qubits: int) -> None:
        _set(self, "body", body)
        _set(self, "wires", wires)
        key = 7, body, wires, n_qubits
        self._fill(n_qubits, n_qubits, body.depth + 1, body.is_symbolic, key, body.has_forms)

    @property
    def children(self) -> Sequence[Term]:
        return (self.body,)

    @property
    def label(self) -> tuple[Any, ...]:
        return self.wires, self.n_qubits

    def with_children(self, children: Sequence[Any]) -> Term:
        return place(children[0], self.wires, self.n_qubits)


class Ket(Pattern):
    """The pattern with one of 0, 1, + and - on each wire, in the string `states`."""

    __slots__ = ("states",)
    __match_args__ = ("states",)
    states: str

    def __init__(self, states: str) -> None:
        _set(self, "states", states)
        self._fill(len(states), 0, 0, False, (8, states))

    @property
    def label(self) -> tuple[Any, ...]:
        return (self.states,)


class PatternTensor(Pattern):
    """Two or more patterns side by side, its `factors`, not all of them terms."""

    __slots__ = ("factors",)
    __match_args__ = ("factors",)
    factors: tuple[Pattern, ...]

    def __init__(self, *factors: Pattern) -> None:
        _fill_tensor(self, factors)

    @property
    def children(self) -> Sequence[Pattern]:
        return self.factors

    def with_children(self, children: Sequence[Pattern]) -> Pattern:
        return tensor(*children)


class Compose(Pattern):
    """Two or more `parts` in function order: each selects within the free wires of the one before."""

    __slots__ = ("parts",)
    __match_args__ = ("parts",)
    parts: tuple[Pattern, ...]

    def __init__(self, *parts: Pattern) -> None:
        check_gates(len(parts), "a pattern")
        _set(self, "parts", parts)
        depth, is_symbolic = max(p.depth for p in parts) + 1, any(p.is_symbolic for p in parts)
        has_forms = any(part.has_forms for part in parts)
        self._fill(parts[0].n_qubits, parts[-1].n_free, depth, is_symbolic, (10, parts), has_forms)

    @property
    def children(self) -> Sequence[Pattern]:
        return self.parts

    def with_children(self, children: Sequence[Any]) -> Pattern:
        return compose(*children)


def Ph(angle: AngleLike) -> Term:
    """The global phase e^(i·angle), a term on no wires."""
    return Phase(as_angle(angle))


def Id(n: int = 1) -> Term:
    """The identity on `n` wires."""
    return Identity(whole_number(n, "the number of wires"))


def ket(states: str) -> Pattern:
    """The pattern that fixes each wire to one of 0, 1, + and -."""
    if not isinstance(states, str):
        raise PhaselibError(f"a ket is a string, not {describe(states)}", 'write ket("01+-")')
    if strange := states.strip("01+-"):
        raise PhaselibError(
            f"the ket {describe(states)} holds {strange[0]!r}",
            "use only 0, 1, + and -; leave a wire free with `@ Id(1)`",
        )
    return Ket(states) if states else Identity(0)


def if_let(pattern: Pattern | Program, body: Term) -> Term:
    """`body` on the subspace that `pattern` selects. With a term u as the pattern: u†, `body`, u."""
    if hasattr(type(pattern), "is_dynamic"):  # a program that only allocates and applies gates
        pattern = getattr(pattern, "pattern")  # noqa: B009
    pattern, body = as_pattern(pattern, "the pattern of `if_let`"), as_term(body, "the body of `if_let`")
    if (missing := pattern.n_free - body.n_qubits) != 0:
        raise WidthError(
            f"the pattern leaves {plural(pattern.n_free, 'qubit')} free, "
            f"but the body acts on {body.n_qubits}",
            f"widen the {'body' if missing > 0 else 'pattern'} with `@ Id({abs(missing)})`",
        )
    return IfLet(pattern, body)


def equal_forms(first: Term, *others: Term) -> Term:
    """`first`, with other ways to do the same, among which `optimize` chooses for its target.

    A wider form has work wires at its end, which it must take from |0> back to |0>. It can be chosen
    where there are `ancillas`. All else, such as simulation and export, sees only `first`.
    That the forms are equal, global phase included, is your promise; `verify=True` checks the chosen one.

    >>> from phaselib import gates, resources
    >>> by_flag = if_let(gates.CCX, gates.T.on(2))
    >>> term = equal_forms(gates.T.controlled(), by_flag)
    >>> term.n_qubits, resources(term).rotations
    (2, 3)
    """
    for number, form in enumerate((first, *others), 1):
        if as_term(form, f"form {number}").n_qubits < first.n_qubits:
            raise WidthError(
                f"form {number} acts on {plural(form.n_qubits, 'qubit')}, but the first on {first.n_qubits}",
                "put a form with no work wires first",
            )
    return EqualForms(first, *others) if others else first


def plain_children(node: Pattern) -> Sequence[Pattern]:
    """The children, less the forms that only the optimiser sees."""
    return (node.body,) if type(node) is EqualForms else node.children


def seq(*terms: Term) -> Term:
    """The terms one after another, first to last, as `>>` joins them. All must have the same width."""
    for number, term in enumerate(terms, 1):
        if not isinstance(term, Term) or term.n_qubits != terms[0].n_qubits:
            as_term(term, "each step of a sequence")
            raise WidthError(
                f"step {number} of a sequence acts on {plural(term.n_qubits, 'qubit')}, "
                f"but those before it on {terms[0].n_qubits}",
                f"widen the narrower side with `@ Id({abs(term.n_qubits - terms[0].n_qubits)})`, "
                "or place it with `.on(..., n_qubits=)`",
            )
    if len(terms) < 2:
        return terms[0] if terms else Identity(0)
    long = [(term.length, -i) for i, term in enumerate(terms) if type(term) is Seq and _is_long(term)]
    if len(long) > 1:
        kept = -max(long)[1]
        terms = tuple(Repeat(t, 1) if i != kept and _is_long(t) else t for i, t in enumerate(terms))
    return Seq(*terms)


@overload
def tensor(*parts: Term) -> Term: ...
@overload
def tensor(*parts: Pattern) -> Pattern: ...
def tensor(*parts: Pattern) -> Pattern:
    """Terms or patterns side by side, the first on the lowest wires."""
    factors: list[Any] = []
    for part in parts:
        as_pattern(part, "each part of a tensor")
        head, *rest = part.factors if isinstance(part, Tensor | PatternTensor) else (part,)
        last = factors[-1] if factors else None
        if isinstance(head, Ket) and isinstance(last, Ket):
            factors[-1] = Ket(last.states + head.states)
        elif is_idle(head) and last is not None and is_idle(last):
            factors[-1] = Identity(last.n_qubits + head.n_qubits)
        elif head.n_qubits or not is_idle(head):
            factors.append(head)
        factors += rest
        if len(factors) > 2 * MAX_QUBITS:
            raise LimitError(f"a tensor may have {2 * MAX_QUBITS:,} factors", "add up its phases first")
    if len(factors) < 2:
        return factors[0] if factors else Identity(0)
    return Tensor(*factors) if all(isinstance(part, Term) for part in parts) else PatternTensor(*factors)


def compose(*patterns: Pattern) -> Pattern:
    """Patterns in function order, as `*` joins them."""
    parts: list[Pattern] = []
    for pattern in patterns:
        as_pattern(pattern, "each side of `*`")
        if parts and parts[-1].n_free != pattern.n_qubits:
            raise WidthError(
                f"the left pattern leaves {plural(parts[-1].n_free, 'qubit')} free, "
                f"but the right one covers {pattern.n_qubits}",
                "widen the narrower side with an identity",
            )
        parts += pattern.parts if isinstance(pattern, Compose) else (pattern,)
    return Compose(*parts) if len(parts) > 1 else parts[0]


def place(term: Term, wires: tuple[int, ...], n_qubits: int) -> Term:
    """`term.on(...)` for wires that are known to be right."""
    if type(term) is Placed:
        wires = tuple([wires[w] for w in term.wires])
        term = term.body
    if is_idle(term):
        return Identity(n_qubits)
    if len(wires) == n_qubits and wires == tuple(range(n_qubits)):
        return term
    return Placed(term, wires, n_qubits)


def is_idle(node: Pattern) -> bool:
    return type(node) is Identity and not node.is_barrier


def as_term(value: object, what: str) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, Pattern):
        raise PhaselibError(
            f"{what} must be a term, not a pattern", "make a term of it with `if_let(pattern, Ph(angle))`"
        )
    raise PhaselibError(f"{what} must be a term, not {describe(value)}", conversion_hint(value))


def as_pattern(value: object, what: str) -> Pattern:
    if isinstance(value, Pattern):
        return value
    fix = f"write ket({describe(value)})" if isinstance(value, str) else conversion_hint(value)
    raise PhaselibError(f"{what} must be a pattern or a term, not {describe(value)}", fix)


def _fill_tensor(node: Pattern, factors: tuple[Pattern, ...]) -> None:
    _set(node, "factors", factors)
    n_qubits = n_free = depth = 0
    is_symbolic = has_forms = False
    for factor in factors:
        n_qubits += factor.n_qubits
        n_free += factor.n_free
        depth = max(depth, factor.depth)
        is_symbolic |= factor.is_symbolic
        has_forms |= factor.has_forms
    node._fill(n_qubits, n_free, depth + 1, is_symbolic, (4, factors), has_forms)


def _is_long(term: Term) -> bool:
    return type(term) is Seq and term.length > LONG_SEQUENCE
