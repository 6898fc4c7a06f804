"""Simulators as back ends: our own, Cirq's, qsim, any Cirq sampler and any PennyLane device."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from phaselib.core.errors import PhaselibError, describe
from phaselib.core.limits import check_memory
from phaselib.hardware import running
from phaselib.hardware.backends import Backend, Work, short_seed
from phaselib.hardware.batches import Task
from phaselib.hardware.calls import ServiceError, missing_extra, quoted, require_extra
from phaselib.hardware.compiled import KEY
from phaselib.hardware.results import Counts, Result, counted, read_out
from phaselib.interop.pennylane_export import pennylane_device, to_qnode

if TYPE_CHECKING:
    import cirq

_EXACT = ("cirq", "pennylane", "phaselib")
# Cirq spells out each shot in Python. Up to a byte of qubits, their whole density matrix is cheaper.
_WIDEST_DRAWN = 8


def offers() -> dict[str, list[str]]:
    names = ("cirq", "cirq:density_matrix", "pennylane", "pennylane:DEVICE", "phaselib")
    return {**{name: [] for name in names}, "qsim": missing_extra("qsimcirq", "qsim")}


def create(name: str, *, epsilon: float | None = None, **options: Any) -> Backend:
    family, _, variant = name.partition(":")
    if family == "pennylane" and variant:
        return PennyLaneBackend(name, variant, epsilon, **options)
    if name not in offers():
        raise PhaselibError(f"there is no backend {describe(name)}", "`phaselib backends` lists them")
    if unknown := options.keys() - (() if name in _EXACT else {"noise"}):
        fix = "for noise, use cirq:density_matrix, qsim or a device" if name in _EXACT else "use noise"
        raise PhaselibError(f"{name} has no option {describe(min(unknown))}", fix)
    if name in _EXACT:
        return ExactBackend(name, epsilon=epsilon)
    import cirq

    try:
        noise = cirq.NoiseModel.from_noise_model_like(options.get("noise"))
    except (TypeError, ValueError):
        raise PhaselibError(
            f"{describe(options['noise'])} is no Cirq noise model", "pass one such as cirq.depolarize(0.01)"
        ) from None
    if name == "qsim":
        qsim = require_extra("qsimcirq", "qsim").QSimSimulator
        return SamplerBackend(name, lambda seed: qsim(seed=seed, noise=options.get("noise")), 1, epsilon)
    return SamplerBackend(name, lambda seed: noisy_sampler(noise, seed), 2, epsilon)


class ExactBackend(Backend):
    """One simulation gives the probabilities, and all shots are drawn from those."""

    max_shots = running.MAX_SHOTS
    _is_direct = True

    def _work(self, tasks: list[Task], shots: list[int], rng: np.random.Generator) -> Work:
        return lambda: [
            Result(running.sample(self._bound(task), self.name, count, rng), self.name)
            for task, count in zip(tasks, shots, strict=True)
        ]


class SamplerBackend(Backend):
    """A `cirq.Sampler`. If it is known to keep a state, that has 2^(`state_power`·n) entries."""

    def __init__(
        self,
        name: str,
        sampler: Callable[[int], cirq.Sampler],
        state_power: int = 0,
        epsilon: float | None = None,
    ) -> None:
        super().__init__(name, epsilon=epsilon)
        self._sampler = sampler
        self._state_power = state_power

    def check(self, circuits: list[cirq.Circuit]) -> None:
        n = max(len(circuit.all_qubits()) for circuit in circuits)
        check_memory(self._state_power * n, 4, f"the state of {n} qubits on {self.name}", "run fewer wires")

    def sample(self, circuits: list[cirq.Circuit], shots: int, seed: int) -> list[Counts]:
        with _blamed_on(self.name):
            results = self._sampler(seed).run_batch(circuits, repetitions=shots)
        return [counted(result.measurements[KEY]) for [result] in results]


class PennyLaneBackend(Backend):
    """A PennyLane device, or the name of one and its options."""

    def __init__(self, name: str, device: Any, epsilon: float | None = None, /, **options: Any) -> None:
        super().__init__(name, epsilon=epsilon)
        self._target = device
        self._options = options

    def _work(self, tasks: list[Task], shots: list[int], rng: np.random.Generator) -> Work:
        import pennylane as qml

        programs = [self._static(self._bound(task)) for task in tasks]
        n = max(term.n_qubits for term, _ in programs)
        options = dict(self._options)
        if isinstance(self._target, str) and self._target.startswith(("default.", "lightning.")):
            options.setdefault("seed", short_seed(rng))
        with _blamed_on(self.name):
            device = pennylane_device(self._target, range(n), **options)
        wires = list(device.wires or range(n))
        nodes = [
            to_qnode(term, device, lambda k=term.n_qubits: qml.sample(wires=wires[:k]), diff_method=None)
            for term, _ in programs
        ]

        def work() -> list[Result]:
            with _blamed_on(self.name):
                tapes = [
                    qml.workflow.construct_tape(qml.set_shots(node, count), level="top")()
                    for node, count in zip(nodes, shots, strict=True)
                ]
                samples = qml.execute(tapes, device, diff_method=None, cache=False)
            if any(
                np.size(rows) != count * term.n_qubits
                for rows, count, (term, _) in zip(samples, shots, programs, strict=True)
            ):
                raise PhaselibError(
                    "an angle holds a batch of values, and a run needs a single one", "use a sweep"
                )
            return [
                Result(read_out(counted(np.reshape(rows, (count, -1))), readout), self.name)
                for rows, count, (_, readout) in zip(samples, shots, programs, strict=True)
            ]

        return work


def noisy_sampler(noise: cirq.NoiseModel, seed: int) -> cirq.Sampler:
    """Cirq's density-matrix simulator, set up so that one simulation serves all shots."""
    import cirq

    rng = np.random.default_rng(seed)

    class Sampler(cirq.Sampler):
        simulator = cirq.DensityMatrixSimulator(seed=seed, dtype=np.complex128)

        def run_sweep(self, program: Any, params: Any, repetitions: int = 1) -> Any:
            noisy = program.with_noise(noise)
            # Noise after the measurement cannot be seen, and would make Cirq simulate every shot.
            last = max(index for index, moment in enumerate(noisy) if cirq.is_measurement(moment))
            before, qubits = noisy[:last], program[-1].operations[0].qubits
            is_plain = noisy[last] == program[-1] and not before.has_measurements()
            if not (is_plain and len(qubits) <= _WIDEST_DRAWN and before.all_qubits() <= set(qubits)):
                return self.simulator.run_sweep(noisy[: last + 1], params, repetitions)
            density = self.simulator.simulate(before, qubit_order=qubits).final_density_matrix
            chances = abs(density.diagonal())
            drawn = rng.choice(len(chances), repetitions, p=chances / chances.sum()).astype(np.uint8)
            bits = np.unpackbits(drawn[:, None], axis=1)[:, -len(qubits) :]
            return [cirq.ResultDict(measurements={KEY: bits})]

    return Sampler()


@contextlib.contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except PhaselibError:
        raise
    except Exception as error:
        raise ServiceError(
            f"{name} could not run the circuit: {type(error).__name__}: {quoted(error)}",
            "check that it takes these wires, gates and options",
        ) from error
