"""Choosing the wires on which the outputs of an iso come together, so that little has to move."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from phaselib.typed.regions import Region, rearrange
from phaselib.typed.shapes import Cube
from phaselib.typed.workspaces import BIT_0, BIT_1, Entries, Workspace, common_wires

_MOST_COMPARED = 16  # outputs. Moving them is quadratic in their number, so more get one placement only


def bring_together(
    workspace: Workspace, cubes: Sequence[Cube], results: Sequence[Entries], inputs: Sequence[int]
) -> tuple[int, ...]:
    """Move `results`, each where the wires hold its cube, onto the same wires. It came in on `inputs`."""
    # If the branch of zeros stays where it is, the iso is idle on padding.
    at_rest = [entries for entries, cube in zip(results, cubes, strict=True) if 1 not in cube.values()]
    choices = [_completed(common_wires(results, at_rest), cubes, results, inputs)]
    if len(inputs) == len(results[0]):
        choices.insert(0, tuple(inputs))
    if len(results) > _MOST_COMPARED:
        choices = choices[-1:] if any(entry >= 0 for entries in results for entry in entries) else choices[:1]
    if not workspace.steps.may_add_wires:
        choices.append(_completed(common_wires(results), cubes, results, inputs, follows_bits=False))
    trials = {wires: _moves(workspace, cubes, results, wires) for wires in dict.fromkeys(choices)}

    def cost(wires: tuple[int, ...]) -> tuple[int, int]:
        """Its gates, and the swaps with which a caller would put it back."""
        strays = sum(a != b for a, b in zip(wires, inputs, strict=False))
        moves = trials[wires].gates()
        last = (
            0
            if workspace.steps.may_add_wires
            else max([len(inputs) - 1, *(max(gate.wires) for gate in moves)])
        )
        return last, sum(workspace.steps.flags.cost(gate.term) for gate in moves) + 3 * strays

    best = min(trials, key=cost) if len(trials) > 1 else choices[0]
    workspace.operations += trials[best].operations
    return best


def _completed(
    chosen: list[int | None],
    cubes: Sequence[Cube],
    results: Sequence[Entries],
    inputs: Sequence[int],
    follows_bits: bool = True,
) -> tuple[int, ...]:
    """Wires for the places that have none: a tag that has their bits already, or else data that must move."""
    tags = dict.fromkeys(wire for cube in cubes for wire in cube)
    by_bits: dict[tuple[int, ...], list[int]] = {}
    for wire in tags:
        by_bits.setdefault(tuple(BIT_1 if cube.get(wire) else BIT_0 for cube in cubes), []).append(wire)
    data = list(dict.fromkeys(entry for entries in results for entry in entries if entry >= 0))
    everything = [*tags, *range(max([*tags, *inputs, *data]) + len(chosen) + 2)]
    columns, taken = list(zip(*results, strict=True)), set(chosen)
    preferences: list[Callable[[int], Sequence[int]]] = [
        lambda place: by_bits.get(tuple(min(entry, BIT_0) for entry in columns[place]), ()),
        lambda place: data if max(columns[place]) >= 0 else (),
        lambda place: inputs[place : place + 1],
        lambda place: everything,
    ]
    for preferred in preferences[0 if follows_bits else 2 :]:
        for place in (place for place, wire in enumerate(chosen) if wire is None):
            chosen[place] = next((wire for wire in preferred(place) if wire not in taken), None)
            taken.add(chosen[place])
    return tuple(wire for wire in chosen if wire is not None)


def _moves(
    workspace: Workspace, cubes: Sequence[Cube], results: Sequence[Entries], wires: Sequence[int]
) -> Workspace:
    present = {*wires, *(wire for cube in cubes for wire in cube), *(e for r in results for e in r if e >= 0)}
    spare = next(wire for wire in range(len(present) + 1) if wire not in present)
    universe, trial = [*sorted(present), spare], Workspace(workspace.steps)
    workspace.steps.spend(len(results) * (1 + len(universe) // 16))
    sources, targets = [], []
    for cube, entries in zip(cubes, results, strict=True):
        ones = {wire: 1 for wire, entry in zip(wires, entries, strict=True) if entry == BIT_1}
        sources.append(Region.among(universe, cube, [entry for entry in entries if entry >= 0]))
        targets.append(
            Region.among(universe, ones, [w for w, e in zip(wires, entries, strict=True) if e >= 0])
        )
    rearrange(trial, sources, targets, spare)
    return trial
