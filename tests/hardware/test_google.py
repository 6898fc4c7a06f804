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


class Service:
    """Stands where the Engine's gRPC client would, so the vendor's own code makes and reads each message."""

    def __init__(self):
        self.programs, self.jobs, self.errors, self.state = {}, {}, [], State.SUCCESS

    async def get_quantum_processor(self, request):
        spec = cirq_google.engine.virtual_engine_factory.create_device_spec_from_processor_id("willow_pink")
        return quantum.QuantumProcessor(name=request.name, device_spec=util.pack_any(spec))

    async def get_quantum_calibration(self, request):
        calibration = cirq_google.engine.load_median_device_calibration("willow_pink")
        return quantum.QuantumCalibration(data=util.pack_any(calibration.to_proto()))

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
