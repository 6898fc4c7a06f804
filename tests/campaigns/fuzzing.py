"""Every parser on mutated input: the only outcomes are a result or a PhaselibError.

python -m tests.campaigns.fuzzing --minutes 10 [--corpus FOLDER ...]
"""

import contextlib
import dataclasses
import sys
import tempfile
from pathlib import Path
from unittest import mock

import algorithms
import phaselib
from phaselib import Module, PhaselibError
from phaselib.hardware.records import read_record, write_record
from phaselib.syntax import budget
from phaselib.syntax.angle_builder import parse_angles
from phaselib.typed.module import has_typed_main
from tests.campaigns import texts
from tests.campaigns.runner import arguments, main, stand_in

_FORMATS = ["ph"] * 10 + ["qasm"] * 8 + ["hamiltonian"] * 4
_FORMATS += ["expression", "dimacs", "boolean", "json", "record", "angles"]


class Fuzzer:
    """Its files go into `folder`. A share of the cases gets the real limit on expansion, which is slow."""

    def __init__(self, folder, corpus, share_at_full_size=0.0):
        self.folder, self.corpus, self.share_at_full_size = Path(folder), corpus, share_at_full_size
        (self.folder / "lib").mkdir()

    def __call__(self, trial):
        rng = trial.rng
        name = rng.choice(_FORMATS)
        pool, file = self.corpus[name], self.folder / file_name(name)
        text = rng.choice(pool)
        files = {file: texts.mutated(rng, text, pool)}
        if "import" in text:
            files |= {self.folder / other: own.encode() for other, own in texts.NEIGHBOURS.items()}
            if rng.random() < 0.5:
                other = rng.choice(list(texts.NEIGHBOURS))
                files[file] = text.encode()
                files[self.folder / other] = texts.mutated(rng, texts.NEIGHBOURS[other], pool)
        for path, data in files.items():
            path.write_bytes(data)
        trial.begin(name, *files.values())
        steps = budget.MAX_EXPANSION if rng.random() < self.share_at_full_size else 20_000
        try:
            with mock.patch.object(budget, "MAX_EXPANSION", steps):
                result = read(name, file)
        except PhaselibError as error:
            assert str(error).encode()
            assert error.fix or name not in ("ph", "qasm"), error
        else:
            trial.tally[f"{name}: accepted"] += 1
            if name in ("ph", "qasm"):
                trial.stage = f"{name}: writing it again"
                assert_can_be_written(result)
        finally:
            for path in files:
                path.unlink()


def file_name(name):
    return {"ph": "main.ph", "qasm": "main.qasm", "json": "main.json", "dimacs": "main.cnf"}.get(
        name, "main.txt"
    )


def read(name, file):
    text = file.read_bytes().decode("utf-8", "surrogateescape")
    match name:
        case "ph":
            module = Module.load(file)
            if has_typed_main(module):
                with contextlib.suppress(PhaselibError):
                    repr(module.evaluate())
            return module.circuit()
        case "qasm" | "json":
            return phaselib.load(file)
        case "expression":
            module = Module(texts.TYPED)
            with contextlib.suppress(PhaselibError):
                repr(module.evaluate(text))
            return module.compile(text)
        case "dimacs":
            return algorithms.oracle(file)
        case "boolean":
            return algorithms.oracle(text)
        case "hamiltonian":
            with contextlib.suppress(PhaselibError):
                algorithms.pauli_sum(text)
            return algorithms.trotter(file, 1.0)
        case "record":
            write_record(record := read_record(file), file)
            assert repr(read_record(file)) == repr(record)
            if record.backend.startswith("ionq"):  # another back end might look for credentials
                host = {"remote_host": stand_in().url}
                write_record(dataclasses.replace(record, options=record.options | host), file)
                assert phaselib.load_job(file, api_key="none", **host).id == record.id
            return record
        case "angles":
            return parse_angles(text)


def assert_can_be_written(result):
    text = str(result)
    assert phaselib.parse(text) == result
    assert text.encode()
    if result.n_qubits < 1000 and len(text) < 10_000:
        try:
            written = phaselib.to_qasm(result)
        except PhaselibError:
            return
        with contextlib.suppress(phaselib.LimitError):
            assert phaselib.from_qasm(written.encode().decode()).n_qubits == result.n_qubits


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--corpus", nargs="+", default=[], help="more folders of files to mutate")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        fuzzer = Fuzzer(folder, texts.corpus(options.corpus, with_own_strings=True), share_at_full_size=0.02)
        sys.exit(main(fuzzer, options, cap=30))
