"""A stand-in for version 0.4 of IonQ's API, on the loopback interface. It uses nothing from phaselib or Cirq.

Gates follow IonQ's published definitions. Qubit 0 is the least significant bit of a result's key.
"""

import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

KEY = "secret-key-of-the-tests"
WIDTHS = {
    "simulator": 29,
    "qpu.aria-1": 25,
    "qpu.aria-2": 25,
    "qpu.forte-1": 36,
    "qpu.forte-enterprise-1": 36,
}
FIELDS = {"backend", "type", "lang", "input", "name", "metadata", "shots", "settings", "noise"}
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
FIXED = {
    "x": X,
    "y": Y,
    "z": Z,
    "h": (X + Z) / np.sqrt(2),
    "swap": np.eye(4)[[0, 2, 1, 3]],
    **{name: np.diag([1, 1j**power]) for name, power in {"s": 1, "si": -1, "t": 0.5, "ti": -0.5}.items()},
    "v": (np.eye(2) - 1j * X) / np.sqrt(2),
    "vi": (np.eye(2) + 1j * X) / np.sqrt(2),
}
AXES = {"rx": X, "ry": Y, "rz": Z, "xx": np.kron(X, X), "yy": np.kron(Y, Y), "zz": np.kron(Z, Z)}


class BadRequest(Exception):
    pass


def need(condition, message):
    if not condition:
        raise BadRequest(message)


def rotation(axis, radians):
    return np.cos(radians / 2) * np.eye(len(axis)) - 1j * np.sin(radians / 2) * axis


def equator(turns):
    need(-1 <= turns <= 1, "a phase is -1 to 1 turns")
    return np.cos(2 * np.pi * turns) * X + np.sin(2 * np.pi * turns) * Y


def native_matrix(gate, system):
    name, fields = gate["gate"], gate.keys() - {"gate", "target", "targets"}
    if name in ("gpi", "gpi2"):
        need(fields == {"phase"}, f"{name} takes a phase")
        return equator(gate["phase"]) if name == "gpi" else rotation(equator(gate["phase"]), np.pi / 2)
    need(name in ("ms", "zz"), f"{name} is no native gate")
    need({"ms": "forte", "zz": "aria"}[name] not in system, f"{system} has no {name}")
    need(fields == ({"phases", "angle"} if name == "ms" else {"angle"}), f"{name} does not take {fields}")
    need(0 <= gate["angle"] <= 0.25, "an angle is 0 to 0.25 turns")
    axis = np.kron(*map(equator, gate["phases"])) if name == "ms" else AXES["zz"]
    return rotation(axis, 2 * np.pi * gate["angle"])


def standard_matrix(gate):
    name, fields = gate["gate"], gate.keys() - {"gate", "target", "targets"}
    if name in AXES and fields == {"rotation"}:
        return rotation(AXES[name], gate["rotation"])
    if name == "cnot" and fields == {"control"}:
        return np.eye(4)[[0, 1, 3, 2]]
    need(name in FIXED and not fields, f"{gate} is no standard gate")
    return FIXED[name]


def probabilities(circuit, n, gateset, system):
    need(circuit, "the circuit is empty")
    state = np.zeros((2,) * n, dtype=complex)
    state[(0,) * n] = 1
    for gate in circuit:
        matrix = native_matrix(gate, system) if gateset == "native" else standard_matrix(gate)
        qubits = [gate[key] for key in ("control", "target") if key in gate] + gate.get("targets", [])
        need(2 ** len(set(qubits)) == len(matrix) and all(0 <= q < n for q in qubits), "bad targets")
        front = range(len(qubits))
        turned = matrix @ np.moveaxis(state, qubits, front).reshape(len(matrix), -1)
        state = np.moveaxis(turned.reshape((2,) * n), front, qubits)
    chances = abs(state.transpose().ravel()) ** 2
    return {str(index): float(chances[index]) for index in np.flatnonzero(chances > 1e-12)}


def histograms(body):
    need(body.keys() <= FIELDS, f"unknown fields {body.keys() - FIELDS}")
    need(body["backend"] in WIDTHS, "no such backend")
    need(type(body["shots"]) is int and 1 <= body["shots"] <= 10**6, "shots is a number up to a million")
    metadata, program, system = body.get("metadata", {}), body["input"], body["backend"]
    need(len(metadata) <= 10 and all(len(k) <= 40 and len(v) <= 400 for k, v in metadata.items()), "metadata")
    need(program["gateset"] in ("qis", "native"), "no such gateset")
    need(1 <= program["qubits"] <= WIDTHS[system], "too many qubits")
    if noise := body.get("noise"):
        need(system == "simulator" and f"qpu.{noise['model']}" in WIDTHS, "no such noise model")
        need(1 <= noise["seed"] < 2**31, "bad seed")
        system = noise["model"]
    is_batch = "circuits" in program
    need(body["type"] == ("ionq.multi-circuit.v1" if is_batch else "ionq.circuit.v1"), "wrong type")
    parts = program["circuits"] if is_batch else [program]
    return [probabilities(part["circuit"], program["qubits"], program["gateset"], system) for part in parts]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *unused):
        pass

    def answer(self):
        server, path = self.server, self.path.partition("?")[0]
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        server.requests.append((self.command, path))
        faults = server.faults.get(self.command)
        fault, is_acted_on = faults.pop(0) if faults else (None, True)
        code, reply = 200, None
        if (given := self.headers.get("Authorization")) != f"apiKey {KEY}":
            code, reply = 401, {"error": "Unauthorized", "message": f"bad header {given}"}
        elif is_acted_on:
            try:
                code, reply = server.act(self.command, path.removeprefix("/v0.4/").split("/"), body)
            except (BadRequest, KeyError) as error:
                code, reply = 400, {"error": "Bad Request", "message": str(error)}
        if fault == "silence":
            server.closing.wait(20)
        if fault in ("drop", "silence"):
            return
        if isinstance(fault, int):
            code, reply = fault, {"message": "Quota exhausted" if fault == 403 else "Try later"}
        data = fault if isinstance(fault, bytes) else json.dumps(reply).encode()
        self.send_response(code)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_PUT = answer


class Server(ThreadingHTTPServer):
    """`faults` maps a method to what its next requests meet, each with whether the server acts first.

    A fault is a status code, bytes to reply with, "drop", "silence" or None. New jobs show the
    statuses in `queue`, one for each look, and keep the last.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.jobs, self.requests, self.faults, self.queue = {}, [], {}, ["completed"]
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def act(self, method, path, body):
        if (method, path) == ("POST", ["jobs"]):
            results = {str(uuid.uuid4()): histogram for histogram in histograms(body)}
            self.jobs[job_id := str(uuid.uuid4())] = {
                "body": body,
                "results": results,
                "queue": self.queue[:],
            }
            return 201, {"id": job_id, "status": "submitted"}
        if (method, path) == ("GET", ["jobs"]):
            return 200, {"jobs": [self.view(job_id) for job_id in reversed(self.jobs)], "next": None}
        if path[0] != "jobs" or (job := self.jobs.get(path[1])) is None:
            return 404, {"error": "Not Found"}
        if (method, path[2:]) == ("PUT", ["status", "cancel"]):
            job["queue"] = ["canceled"]
            return 200, {"id": path[1], "status": "canceled"}
        if not path[2:]:
            view, job["queue"] = self.view(path[1]), job["queue"][1:] or job["queue"]
            return 200, view
        is_batch = "circuits" in job["body"]["input"]
        if (
            job["queue"] != ["completed"]
            or path[2:] != ["results", "probabilities"] + ["aggregated"] * is_batch
        ):
            return 404, {"error": "Not Found"}
        # A JSON object has no order, so a client must go by the list of children.
        return 200, dict(reversed(job["results"].items())) if is_batch else next(
            iter(job["results"].values())
        )

    def view(self, job_id):
        job = self.jobs[job_id]
        body, status = job["body"], job["queue"][0]
        view = {"id": job_id, "status": status, "stats": {"qubits": body["input"]["qubits"]}}
        view |= {key: body.get(key) for key in ("name", "backend", "type", "metadata")}
        view["child_job_ids"] = list(job["results"]) if "circuits" in body["input"] else None
        if status == "failed":
            view["failure"] = {"code": "CompilationError", "message": "too many gates"}
        if status == "completed":
            view["results"] = {"probabilities": {"url": f"/v0.4/jobs/{job_id}/results/probabilities"}}
        return view
