"""Passes, and the manager that orders them and runs their cycles to a fixpoint."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias, TypeVar

from optimizer.analysis import Analysis, sharing_analyses
from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import whole_number
from phaselib.core.programs import Program, map_terms, unitary_part
from phaselib.core.terms import Term
from phaselib.runtime.collection import no_collection
from phaselib.runtime.progress import interruptible

X = TypeVar("X", Term, Program, Term | Program)
History: TypeAlias = list[tuple[str, Any]]  # the name of each pass that ran, and the form after it

_recording: ContextVar[bool] = ContextVar("recording", default=False)


@contextlib.contextmanager
def recording(is_on: bool = True) -> Iterator[None]:
    """Keep whole histories. Otherwise only their last step is kept, which saves memory and time."""
    token = _recording.set(is_on)
    try:
        yield
    finally:
        _recording.reset(token)


def is_recording() -> bool:
    return _recording.get()


def extended(history: History, more: History) -> History:
    return history + more if _recording.get() else (more or history)[-1:]


def outcome(history: History, start: Any) -> Any:
    """The form that `start` has become."""
    return history[-1][1] if history else start


@dataclass(frozen=True)
class Pass:
    """A function from a term to an equal term, with its place among other passes.

    `needs` names the passes that must have run before it. `enables` names those that may find new
    work after it has changed something, itself included.
    """

    name: str
    run: Callable[[Term], Term]
    _: KW_ONLY
    needs: tuple[str, ...] = ()
    enables: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.run):
            raise PhaselibError("a pass needs a name and a function", 'write Pass("name", function)')
        for field in ("needs", "enables"):
            names = getattr(self, field)
            names = (names,) if isinstance(names, str | Pass) else names
            object.__setattr__(self, field, tuple(getattr(name, "name", name) for name in names))

    @interruptible()
    @no_collection()
    def __call__(self, term: Term) -> Term:
        result = self.run(unitary_part(term, f"the argument of the pass {self.name!r}"))
        if not isinstance(result, Term) or result.n_qubits != term.n_qubits:
            found = f"one on {result.n_qubits}" if isinstance(result, Term) else describe(result)
            raise PhaselibError(
                f"the pass {self.name!r} must return a term on {term.n_qubits} wires, not {found}"
            )
        return result


@dataclass(frozen=True)
class FormPass(Pass):
    """A pass on one of the optimiser's inner forms. With nothing to do, it returns its very argument."""

    run: Callable[[Any], Any]

    def __call__(self, term: Any) -> Any:
        return self.run(term)


@dataclass(frozen=True)
class Composite(FormPass):
    """A pass made of others. `run` gives their history, and it meets any need for one that it `holds`."""

    holds: frozenset[str] = frozenset()

    def __call__(self, term: Any) -> Any:
        return outcome(self.run(term), term)


def history_of(each: Pass, form: Any) -> History:
    if isinstance(each, Composite):
        history: History = each.run(form)
        return history
    result = each(form)
    return [(each.name, form if result == form else result)]


def names_in(passes: Iterable[Pass]) -> frozenset[str]:
    return frozenset(name for each in passes for name in (each.name, *getattr(each, "holds", ())))


class PassManager:
    """Runs passes in an order that meets their needs.

    Passes that enable each other form a cycle, which runs until none of them changes the term,
    or for `max_rounds` rounds. Where the order is free, it is the order given.
    """

    def __init__(self, passes: Iterable[Pass], *, max_rounds: int = 10) -> None:
        self.passes = tuple(passes)
        self.max_rounds = whole_number(max_rounds, "max_rounds", least=1)
        for each in self.passes:
            if not isinstance(each, Pass):
                raise PhaselibError(
                    f"a pass manager runs passes, not {describe(each)}",
                    "wrap a function with `Pass` or `rule`",
                )
        self._schedule = Schedule(self.passes, self.max_rounds)
        self._schedule.check_needs()
        self._stages = self._schedule.stages  # so that a circle of needs is refused now

    @classmethod
    def default(cls, level: int = 2) -> PassManager:
        """The passes that `optimize` runs when it has no target."""
        from optimizer.passes.terms import structural_passes

        return cls(structural_passes(level))

    def __add__(self, other: PassManager | Pass | Iterable[Pass]) -> PassManager:
        more = (
            other.passes if isinstance(other, PassManager) else [other] if isinstance(other, Pass) else other
        )
        return PassManager([*self.passes, *more], max_rounds=self.max_rounds)

    def __radd__(self, other: Pass | Iterable[Pass]) -> PassManager:
        first = [other] if isinstance(other, Pass) else other
        return PassManager([*first, *self.passes], max_rounds=self.max_rounds)

    def __repr__(self) -> str:
        stages = (" + ".join(each.name for each in stage) for stage in self._stages)
        return f"<PassManager: {' >> '.join(stages)}>"

    def run(self, x: X) -> X:
        """The term or program after all passes."""
        if isinstance(x, Program):
            return map_terms(x, self.run)
        term = unitary_part(x, "the argument of `PassManager.run`")
        for _, changed in self.trace(term):
            term = changed
        return term

    def trace(self, term: Term) -> Iterator[tuple[str, Term]]:
        """Run the passes, yielding the name of each and the term after it."""
        return self._schedule.trace(term)


class Schedule:
    """Passes in stages: the strongly connected components of needs and enables, in topological order.

    `unmet` has each need that none of them meets, with the pass that has it. An earlier pass of an
    enclosing schedule must meet those.
    """

    def __init__(self, passes: Iterable[Pass], max_rounds: int = 10) -> None:
        self.passes, self.max_rounds = tuple(passes), max_rounds
        self.unmet: dict[str, str] = {}
        self._position: dict[str, int] = {}  # of the first pass that has or holds each name
        self._needs: list[tuple[int, int]] = []
        for index, each in enumerate(self.passes):
            if any(other.name == each.name for other in self.passes[:index]):
                raise PhaselibError(f"two passes are named {each.name!r}", "give each pass a name of its own")
            self._position = dict.fromkeys(names_in([each]), index) | self._position
        for index, each in enumerate(self.passes):
            for name in each.needs:
                # A composite's need was not met inside it, even if it holds that name further on.
                earlier = self._position.get(name)
                if earlier is None or (isinstance(each, Composite) and earlier >= index):
                    self.unmet[name] = each.name
                else:
                    self._needs.append((earlier, index))

    def check_needs(self) -> None:
        for need, name in self.unmet.items():
            raise PhaselibError(f"the pass {name!r} needs {need!r}, which is missing", "add that pass")

    def trace(self, form: Any) -> Iterator[tuple[str, Any]]:
        analyses: list[Analysis] = []
        for stage in self.stages:
            due = {each.name for each in stage}
            for _ in range(self.max_rounds):
                for each in stage:
                    if each.name in due:
                        due.remove(each.name)
                        with sharing_analyses(analyses):
                            history = history_of(each, form)
                        if (result := outcome(history, form)) is not form:
                            due.update(each.enables)
                            form = result
                        yield from history
                if not due:
                    break

    def history(self, form: Any) -> History:
        history: History = []
        for step in self.trace(form):
            history = extended(history, [step])
        return history

    @functools.cached_property
    def stages(self) -> list[list[Pass]]:
        import networkx as nx  # on first use, since the targets' schedules are made at import

        passes, position = self.passes, self._position
        needs = nx.DiGraph()
        needs.add_nodes_from(range(len(passes)))
        needs.add_edges_from(self._needs)
        if not nx.is_directed_acyclic_graph(needs):
            cycle = ", ".join(passes[index].name for index, _ in nx.find_cycle(needs))
            raise PhaselibError(f"these passes need each other: {cycle}", "use `enables` to form a cycle")
        rank = {index: place for place, index in enumerate(nx.lexicographical_topological_sort(needs))}
        flow = needs.copy()
        flow.add_edges_from(
            (index, position[name])
            for index, each in enumerate(passes)
            for name in each.enables
            if name in position
        )
        cycles = nx.condensation(flow)
        members = {stage: sorted(cycles.nodes[stage]["members"], key=rank.__getitem__) for stage in cycles}
        order = nx.lexicographical_topological_sort(cycles, key=lambda stage: rank[members[stage][0]])
        return [[passes[index] for index in members[stage]] for stage in order]
