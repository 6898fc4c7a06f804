"""A stand-in for version 0.4 of IonQ's API, on the loopback interface. It uses nothing from phaselib or Cirq.

Addresses, fields and limits follow the OpenAPI description in IonQ's `ionq-core` 0.2, and gates their
published definitions. Qubit 0 is the least significant bit of a result's key in version 1, and the first
letter in version 2. That, and the shape of warnings, is as `qiskit-ionq` reads them. The prices are made up.
"""

import datetime
import json
import threading
import urllib.parse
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
    "qpu.tempo-1": 64,
}
AGGREGATE = "ionq.result.probabilities-aggregate.json.v1"
PAGE, LONGEST_PAGE = 25, 100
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
    if body.get("settings", {}).get("error_mitigation", {}).get("debiasing"):
        need(body["shots"] >= 500 and system != "simulator", "debiasing needs a QPU and 500 shots")
    if noise := body.get("noise"):
        need(system == "simulator" and f"qpu.{noise['model']}" in WIDTHS, "no such noise model")
        need(1 <= noise["seed"] < 2**31, "bad seed")
        system = noise["model"]
    is_batch = "circuits" in program
    need(body["type"] == ("ionq.multi-circuit.v1" if is_batch else "ionq.circuit.v1"), "wrong type")
    parts = program["circuits"] if is_batch else [program]
    if is_batch:
        need(len(parts) <= 5000 and sum(len(part["circuit"]) for part in parts) <= 150_000, "too large")
    parts = [program | part for part in parts]
    return [probabilities(part["circuit"], part["qubits"], part["gateset"], system) for part in parts]


def price(query):
    need(
        query["backend"] in WIDTHS and query.get("error_mitigation", "false") in ("true", "false"),
        "bad query",
    )
    each = 0.0002 * int(query.get("1q_gates", 0)) + 0.001 * int(query.get("2q_gates", 0))
    least = 100 if query.get("error_mitigation") == "true" else 10
    return 0 if query["backend"] == "simulator" else max(least, each * int(query.get("shots", 1000)))


def payload(name, chances, body):
    _, _, kind, _, version = name.split(".")
    amounts = {key: round(p * body["shots"]) if kind == "histogram" else p for key, p in chances.items()}
    if version == "v1":
        return amounts
    n = body["input"]["qubits"]
    by_bits = {"".join(str(int(key) >> q & 1) for q in range(n)): amount for key, amount in amounts.items()}
    return {kind: {"registers": {"output_all": by_bits}}}


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *unused):
        pass

    def answer(self):
        server, (path, _, query) = self.server, self.path.partition("?")
        query = dict(urllib.parse.parse_qsl(query))
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        server.requests.append((self.command, path))
        faults = server.faults.get(self.command)
        fault, is_acted_on = faults.pop(0) if faults else (None, True)
        code, reply = 200, None
        if (given := self.headers.get("Authorization")) != f"apiKey {KEY}":
            code, reply = 401, {"error": "Unauthorized", "message": f"bad header {given}"}
        elif is_acted_on:
            try:
                code, reply = server.act(self.command, path.removeprefix("/v0.4/").split("/"), query, body)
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
        if code in (429, 503) and server.retry_after:
            self.send_header("Retry-After", server.retry_after)
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = do_PUT = answer


class Server(ThreadingHTTPServer):
    """`faults` maps a method to what its next requests meet, each with whether the server acts first.

    A fault is a status code, bytes to reply with, "drop", "silence" or None. New jobs show the
    statuses in `queue`, one for each look, and keep the last. A completed job names the `formats` that
    suit it; "probabilities" is the address from before artifacts.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.jobs, self.requests, self.faults, self.queue = {}, [], {}, ["completed"]
        self.formats = ["probabilities", "ionq.result.probabilities.json.v2", AGGREGATE]
        self.statuses, self.warnings, self.retry_after = {"qpu.aria-2": "retired"}, [], None
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def add(self, body, age=datetime.timedelta()):
        need(self.statuses.get(body["backend"]) != "retired", "no such backend")
        self.jobs[job_id := str(uuid.uuid4())] = {
            "body": body,
            "results": {str(uuid.uuid4()): histogram for histogram in histograms(body)},
            "queue": self.queue[:],
            "time": datetime.datetime.now(datetime.UTC) - age,
        }
        return job_id

    def act(self, method, path, query, body):
        if (method, path) == ("POST", ["jobs"]):
            return 201, {"id": self.add(body), "status": "submitted", "session_id": None}
        if (method, path) == ("GET", ["backends"]):
            fixed = {"average_queue_time": 0, "last_updated": "2026-01-01T00:00:00Z"}
            return 200, [
                {"backend": name, "qubits": n, "status": self.statuses.get(name, "available")} | fixed
                for name, n in WIDTHS.items()
            ]
        if (method, path) == ("GET", ["jobs", "estimate"]):
            return 200, {"estimated_total_cost": price(query), "estimated_unit": "USD"}
        if (method, path) == ("GET", ["jobs"]):
            ids, size = list(reversed(self.jobs)), min(int(query.get("limit", PAGE)), LONGEST_PAGE)
            ids = ids[ids.index(query["next"]) :] if "next" in query else ids
            return 200, {"jobs": list(map(self.view, ids[:size])), "next": ids[size] if ids[size:] else None}
        owner = next((key for key, job in self.jobs.items() if path[1] in (key, *job["results"])), None)
        if path[0] != "jobs" or owner is None:
            return 404, {"error": "Not Found"}
        job, child = self.jobs[owner], None if owner == path[1] else path[1]
        if (method, path[2:]) == ("PUT", ["status", "cancel"]):
            job["queue"] = ["canceled"]
            return 200, {"id": path[1], "status": "canceled"}
        view = self.view(owner, child)
        if not path[2:]:
            job["queue"] = job["queue"][1:] or job["queue"]
            return 200, view
        named, is_batch = view["results"] or {}, bool(view["child_job_ids"])
        # A JSON object has no order, so a client must go by the list of children.
        every = dict(reversed(job["results"].items()))
        own = every if is_batch else every[child or next(iter(every))]
        if "probabilities" in named and path[2:] == ["results", "probabilities"] + ["aggregated"] * is_batch:
            return 200, own
        for name, artifact in named.items():
            if path[2:] == ["artifacts", artifact.get("id")]:
                return 200, own if is_batch else payload(name, own, job["body"])
        return 404, {"error": "Not Found"}

    def view(self, job_id, child=None):
        job = self.jobs[job_id]
        body, status = job["body"], job["queue"][0]
        is_batch = "circuits" in body["input"] and not child
        view = {"id": child or job_id, "status": status, "stats": {"qubits": body["input"]["qubits"]}}
        view |= {key: body.get(key) for key in ("name", "backend", "type", "metadata")}
        view |= {
            "parent_job_id": child and job_id,
            "child_job_ids": list(job["results"]) if is_batch else None,
        }
        view |= {"submitted_at": job["time"].isoformat().replace("+00:00", "Z"), "results": None}
        if self.warnings:
            view["warning"] = {"messages": self.warnings}
        if status == "failed":
            view["failure"] = {"code": "CompilationError", "message": "too many gates"}
        if status == "completed":
            view["results"] = {
                name: {
                    "id": str(uuid.uuid5(uuid.UUID(view["id"]), name)),
                    "format": name,
                    "media_type": "application/json",
                }
                for name in self.formats
                if name != "probabilities" and (name == AGGREGATE) == is_batch
            }
            if "probabilities" in self.formats:
                view["results"]["probabilities"] = {"url": f"/v0.4/jobs/{view['id']}/results/probabilities"}
        return view
