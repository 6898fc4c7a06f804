import functools
import math
import sys

import cirq
import cirq_google
import pytest
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import engine_client, engine_validator, util
from google.api_core import exceptions
from google.auth.exceptions import DefaultCredentialsError

import algorithms
import phaselib
from phaselib import Id, Parameter, PhaselibError, backend, gates
from phaselib.hardware import JobTimeoutError, ServiceError, google
from tests.hardware.circuits import LOPSIDED, LOPSIDED_CHANCES, assert_compiled_from
from tests.random_programs import distance
from tests.random_terms import seeded_term

PROCESSORS = {"willow_pink": cirq.CZ, "weber": cirq.SQRT_ISWAP, "rainbow": cirq.SQRT_ISWAP}
State = quantum.ExecutionStatus.State


def willow_spec():
    return cirq_google.engine.virtual_engine_factory.create_device_spec_from_processor_id("willow_pink")


@functools.cache
def shipped_metrics():
    return cirq_google.engine.load_median_device_calibration("willow_pink").to_proto()


def present_metrics(change=lambda name, qubits, value: value):
    """Willow's figures under the names in Cirq's docs/google/calibration.md. None leaves one out."""
    older = cirq_google.Calibration(shipped_metrics())
    names = {
        "sq_rb_pauli_error": "single_qubit_rb_pauli_error_per_gate",
        "cz_inferred_gate_error_pauli": "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle",
        "zero_error": "single_qubit_p00_error",
        "one_error": "single_qubit_p11_error",
    }
    metrics = {
        name: {
            key: [new] for key, [value] in older[old].items() if (new := change(name, key, value)) is not None
        }
        for name, old in names.items()
    }
    return cirq_google.Calibration(metrics=metrics).to_proto()


class Service:
    """Stands where the Engine's gRPC client would, so the vendor's own code makes and reads each message."""

    def __init__(self):
        self.programs, self.jobs, self.errors, self.state = {}, {}, [], State.SUCCESS
        self.configs = {"runs/current/configs/default": (willow_spec(), shipped_metrics())}
        self.current = None

    async def get_quantum_processor(self, request):
        default = {"run": "current", "config_alias": "default"}
        spec = util.pack_any(willow_spec())
        return quantum.QuantumProcessor(
            name=request.name, device_spec=spec, default_device_config_key=default
        )

    async def get_quantum_processor_config(self, request):
        name = request.name.split("/", 4)[4].replace("configAutomationRuns", "runs")
        if name not in self.configs:
            raise exceptions.NotFound("no such configuration")
        spec, metrics = map(util.pack_any, self.configs[name])
        return quantum.QuantumProcessorConfig(
            name=request.name, device_specification=spec, characterization=metrics
        )

    async def get_quantum_calibration(self, request):
        if self.current is None:
            raise exceptions.NotFound("no calibration")
        return quantum.QuantumCalibration(data=util.pack_any(self.current))

    async def create_quantum_program(self, request):
        self.programs[request.quantum_program.name] = request.quantum_program
        return request.quantum_program

    async def create_quantum_job(self, request):
        error, is_acted_on = self.errors.pop(0) if self.errors else (None, True)
        if request.quantum_job.name in self.jobs:
            raise exceptions.AlreadyExists("it exists")
        if is_acted_on:
            self.jobs[request.quantum_job.name] = request.quantum_job
        if error:
            raise error
        return request.quantum_job

    async def get_quantum_job(self, request):
        if request.name not in self.jobs:
            raise exceptions.NotFound("no such job")
        failure = {"error_code": "INVALID_PROGRAM", "error_message": "too long"}
        return quantum.QuantumJob(
            name=request.name, execution_status={"state": self.state, "failure": failure}
        )

    async def cancel_quantum_job(self, request):
        self.state = State.CANCELLED

    async def get_quantum_result(self, request):
        program = v2.program_pb2.Program.FromString(
            self.programs[request.parent.split("/jobs/")[0]].code.value
        )
        context = v2.run_context_pb2.RunContext.FromString(self.jobs[request.parent].run_context.value)
        serializer, shots = cirq_google.CIRCUIT_SERIALIZER, context.parameter_sweeps[0].repetitions
        if program.keyed_circuits:
            circuits = [circuit for *_, circuit in serializer.deserialize_multi_program(program)]
        else:
            circuits = [serializer.deserialize(program)]
        result = v2.result_pb2.Result()
        for circuit in circuits:
            samples = cirq.Simulator(seed=1).run(circuit, repetitions=shots)
            v2.results_to_proto([[samples]], v2.find_measurements(circuit), out=result)
        return quantum.QuantumResult(result=util.pack_any(result))


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """No test here can make a real client, or look for credentials."""
    monkeypatch.setattr(engine_client.EngineClient, "grpc_client", stand_in := Service())
    return stand_in


@pytest.mark.parametrize(("processor", "entangler"), PROCESSORS.items())
def test_circuits_are_right_and_pass_the_vendors_checks(processor, entangler):
    device = backend(f"google:{processor}", level=1)
    grid = cirq_google.engine.create_device_from_processor_id(processor)
    for term in [algorithms.qft(5), LOPSIDED, Id(3), *(seeded_term(seed, 5) for seed in range(10))]:
        compiled = device.compile(term)
        assert_compiled_from(term, compiled)
        grid.validate_circuit(compiled.circuit)
        engine_validator.validate_for_engine([compiled.circuit], [{}], 1)
        message = cirq_google.CIRCUIT_SERIALIZER.serialize(compiled.circuit)
        assert len(cirq_google.CIRCUIT_SERIALIZER.deserialize(message)) == len(compiled.circuit)
        pairs = [op.gate for op in compiled.circuit[:-1].all_operations() if len(op.qubits) == 2]
        assert pairs == [entangler] * compiled.two_qubit_gates


@pytest.mark.parametrize("processor", PROCESSORS)
def test_noise_is_on_by_default_and_matches_the_estimate(processor):
    grover, noisy = algorithms.grover([3, 5]), backend(f"google:{processor}")
    counts = noisy.run(grover, 4000, seed=1).counts
    success = (counts["011"] + counts["101"]) / 4000
    assert 0.6 < success < 0.995
    assert success == pytest.approx(noisy.compile(grover).fidelity, abs=0.12)
    ideal = backend(f"google:{processor}", noise=False)
    assert distance(ideal.run(LOPSIDED, 4000, seed=1).counts, LOPSIDED_CHANCES) < 0.03


def test_the_noise_is_that_of_the_vendors_virtual_machine():
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "rainbow", cirq.DensityMatrixSimulator, seed=1
    )
    theirs = backend("google:rainbow", engine=engine).run(gates.X @ Id() >> gates.CX, 150).counts
    ours = phaselib.run(gates.X @ Id() >> gates.CX, "google:rainbow", 10**4, seed=1).counts
    assert distance(theirs, {bits: count / 10**4 for bits, count in ours.items()}) < 0.06
    assert ours["11"] < 9800


@pytest.mark.parametrize("has_qsim", [False, True])
def test_wide_noisy_circuits_are_sampled_shot_by_shot(monkeypatch, has_qsim):
    monkeypatch.setattr(google, "_WIDEST_DENSITY_MATRIX", 1)
    if has_qsim:
        pytest.importorskip("qsimcirq")
    else:
        monkeypatch.setitem(sys.modules, "qsimcirq", None)
    counts = phaselib.run(gates.X @ Id() @ gates.X >> Id() @ gates.SWAP, "google:rainbow", 100, seed=1).counts
    assert 70 < counts["110"] < 100


def test_qubits_are_chosen_by_their_calibration():
    errors = cirq_google.engine.load_median_device_calibration("willow_pink")
    errors = errors["two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"]
    chain = (
        phaselib.seq(*(gates.rzz(0.3).on(w, w + 1, n_qubits=3) for w in (0, 1)))
        >> gates.H @ gates.H @ gates.H
    )
    layout = backend("google").compile(chain.repeat(50)).layout
    median = sorted(error for [error] in errors.values())[len(errors) // 2]
    for pair in (layout[:2], layout[1:]):
        assert (errors.get(pair) or errors[pair[::-1]])[0] < 0.75 * median


BELL = gates.H @ Id() >> gates.CX
DEFAULT = "runs/current/configs/default"


def real(**options):
    return backend("google", project_id="project", level=1, **options)


def test_the_present_names_of_metrics_choose_the_qubits(service):
    service.configs[DEFAULT] = willow_spec(), present_metrics()
    compiled, virtual = real().compile(BELL), backend("google", level=1).compile(BELL)
    assert set(compiled.layout) == set(virtual.layout)
    rates = cirq_google.Calibration(present_metrics())
    pairs, expected = {frozenset(key): e for key, [e] in rates["cz_inferred_gate_error_pauli"].items()}, 1
    for op in compiled.circuit[:-1].all_operations():
        expected *= 1 - (
            pairs[frozenset(op.qubits)] if op.qubits[1:] else rates["sq_rb_pauli_error"][op.qubits][0]
        )
    for qubit in compiled.layout:
        expected *= 1 - (rates["zero_error"][qubit,][0] + rates["one_error"][qubit,][0]) / 2
    assert (compiled.fidelity, compiled.notes) == (pytest.approx(expected), ())


@pytest.mark.parametrize("kept", [(), ("sq_rb_pauli_error", "zero_error")])
def test_without_a_metric_there_is_no_fidelity_but_a_reason(service, kept):
    service.configs[DEFAULT] = willow_spec(), present_metrics(lambda name, _, v: v if name in kept else None)
    compiled = real().compile(BELL)
    assert compiled.fidelity is None
    assert "note: there is no estimate" in str(compiled) and "cz_inferred_gate_error_pauli" in str(compiled)
    assert ("zero_error" in compiled.notes[0]) == (not kept)
    assert_compiled_from(BELL, compiled)


def test_a_processor_without_configurations_gives_its_current_calibration(service):
    service.configs, service.current = {}, shipped_metrics()
    assert real().compile(BELL).fidelity == backend("google", level=1).compile(BELL).fidelity


@pytest.mark.parametrize("mark", [None, math.nan])
def test_a_pair_with_no_metric_gets_no_gate(service, mark):
    a, b, c, d = square = cirq.GridQubit.rect(2, 2, 5, 5)
    metrics = present_metrics(
        lambda _, key, value: mark if set(key) == {a, b} else -1e-5 if set(key) == {c, d} else value
    )
    service.configs[DEFAULT] = willow_spec(), metrics
    ring = phaselib.seq(*(gates.CZ.on(w, (w + 1) % 4, n_qubits=4) for w in range(4)))
    compiled = real(qubits=square).compile(ring)
    assert {a, b} not in [set(op.qubits) for op in compiled.circuit.all_operations()]
    assert_compiled_from(ring, compiled)


@pytest.mark.parametrize(("option", "folder"), [("run_name", "runs"), ("snapshot_id", "configSnapshots")])
def test_a_configuration_has_its_own_device(service, option, folder):
    spec, ids = willow_spec(), ["4_4", "4_5", "4_6"]
    spec.valid_qubits[:] = ids
    for targets in spec.valid_targets:
        inside = [each for each in targets.targets if set(each.ids) <= set(ids)]
        del targets.targets[:]
        targets.targets.extend(inside)
    service.configs[f"{folder}/monday/configs/small"] = spec, present_metrics()
    result = real(device_config_name="small", **{option: "monday"}).run(gates.X @ Id(2), 3)
    assert (result.counts, set(result.layout)) == ({"100": 3}, set(cirq.GridQubit.rect(1, 3, 4, 4)))
    assert result.job_id == next(iter(service.jobs)).rpartition("/")[2]
    with pytest.raises(PhaselibError, match="no configuration 'large' in 'monday'"):
        real(device_config_name="large", **{option: "monday"}).compile(BELL)
    with pytest.raises(PhaselibError, match="gives no estimate of a price"):
        real().price(BELL)


def test_the_limit_on_shots_is_for_the_whole_job(service):
    shots = engine_validator.MAX_TOTAL_REPETITIONS // 2 + 1
    with pytest.raises(RuntimeError, match="total repetitions"):
        engine_validator.validate_for_engine([real().compile(BELL).circuit] * 2, [{}, {}], shots)
    for device in (real(), backend("google")):
        with pytest.raises(phaselib.LimitError, match="2 circuits of this job have 5,000,002 shots in all"):
            device.submit([BELL, BELL], shots)
    assert not service.jobs


def test_the_noise_on_a_few_qubits_is_that_of_the_whole_model():
    circuit = backend("google", level=1).compile(LOPSIDED).circuit
    narrow = google._noise_on("willow_pink", circuit.all_qubits())
    assert circuit.with_noise(narrow) == circuit.with_noise(google._shipped_noise("willow_pink"))


def test_a_project_goes_through_the_engine_and_can_be_resumed(service):
    device = backend("google:willow_pink", project_id="project")
    assert distance(device.run(LOPSIDED, 2000).counts, LOPSIDED_CHANCES) < 0.03
    service.state = State.READY
    term = gates.rx(Parameter("t")) @ Id() >> gates.SWAP
    job = device.submit(term, 5, sweep=cirq.Points("t", [0, 3.141592653589793]))
    assert job.status() == "queued"
    with pytest.raises(JobTimeoutError):
        job.result(0)
    service.state = State.SUCCESS
    assert [each.counts for each in phaselib.load_job(job.record).result()] == [{"00": 5}, {"01": 5}]
    assert len(service.jobs) == 2


@pytest.mark.parametrize(
    "error", [exceptions.ServiceUnavailable, exceptions.DeadlineExceeded, ConnectionError]
)
def test_a_lost_reply_makes_no_second_job(service, error):
    service.errors = [(error("lost"), True)]
    assert backend("google", engine=cirq_google.Engine("project")).run(gates.X, 3).counts == {"1": 3}
    assert len(service.jobs) == 1


def test_refusals_and_failures_are_explained(service):
    device = backend("google", project_id="project")
    for error, message in (
        (exceptions.PermissionDenied, "rejected the credentials.*\nfix: run `gcloud"),
        (exceptions.ResourceExhausted, "quota is used up"),
        (DefaultCredentialsError, "no usable Google credentials"),
    ):
        service.errors = [(error("no"), False)]
        with pytest.raises(ServiceError, match=message):
            device.run(gates.X)
    assert not service.jobs
    service.state = State.FAILURE
    with pytest.raises(ServiceError, match="failed: INVALID_PROGRAM: too long"):
        device.run(gates.X)
    service.state = State.RUNNING
    job = device.submit(gates.X)
    job.cancel()
    assert job.status() == "cancelled"


def test_bad_requests_are_refused(monkeypatch):
    deep = (gates.rx(0.3) @ gates.ry(0.2) @ gates.rx(0.5) >> gates.CZ @ Id() >> Id() @ gates.CX).repeat(3000)
    cases = {
        "24 qubits, and google:rainbow has 23": lambda: phaselib.run(Id(24), "google:rainbow"),
        "no virtual processor 'willow'": lambda: backend("google:willow"),
        "did you mean 'google:weber'": lambda: backend("weber"),
        "leave `noise` out": lambda: backend("google", project_id="project", noise=True),
        "true or false": lambda: backend("google", noise="no"),
        "configuration": lambda: backend("google", project_id="project", run_name="latest"),
        "loops written out": lambda: phaselib.run(deep.repeat(10**9), backend("google", level=1)),
        "state of 70 qubits": lambda: phaselib.run(Id(70), "google"),
    }
    for message, attempt in cases.items():
        with pytest.raises(PhaselibError, match=message):
            attempt()
    monkeypatch.setattr(engine_validator, "MAX_MOMENTS", 5)
    with pytest.raises(PhaselibError, match="moments, and Google's limit is 5"):
        backend("google").compile(LOPSIDED)
    monkeypatch.setitem(sys.modules, "cirq_google", None)
    with pytest.raises(PhaselibError, match=r"pip install 'phaselib\[google\]'"):
        backend("google")
