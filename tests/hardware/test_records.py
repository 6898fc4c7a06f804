import json
import random
from pathlib import Path

import pytest

import phaselib
from phaselib import ParseError, PhaselibError, gates
from phaselib.hardware.records import read_record, write_record

FIRST_VERSION = Path(__file__).with_name("job_version_1.json")
TEXT = FIRST_VERSION.read_text(encoding="utf-8")
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1.5,
    10**30,
    "",
    "../x",
    "\x1b[2J",
    "cirq",
    [],
    [[]],
    [0],
    [[9]],
    {},
    {"a": []},
]


def test_the_first_version_still_opens_and_is_written_alike(tmp_path):
    record = read_record(FIRST_VERSION)
    assert (record.backend, record.shots, record.readouts) == ("ionq:simulator", 100, ((1, 0), (2, None, 0)))
    write_record(record, tmp_path / "job.json")
    assert (tmp_path / "job.json").read_text(encoding="utf-8") == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_record_saved_on_windows_reads_the_same(tmp_path, encoding):
    (path := tmp_path / "job.json").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_record(path) == read_record(FIRST_VERSION)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"version": 1', '"version": 2'), "has version 2.*\nfix: upgrade"),
        (TEXT.replace("[1, 0]", "[2, 0]"), "'readouts' is missing or damaged"),
        (TEXT[:40], "line 3, column 3: this is no JSON"),
        ("[" * 10**5, "no job record"),
    ],
    ids=["newer", "damaged", "cut", "nested"],
)
def test_other_files_are_explained(tmp_path, text, message):
    (path := tmp_path / "job.json").write_text(text)
    with pytest.raises(ParseError, match=message):
        read_record(path)


def test_a_damaged_record_gives_a_result_or_an_error_of_ours(tmp_path):
    job = phaselib.backend("ionq").submit(gates.X @ gates.H, 10)
    text, rng, outcomes = job.record.read_text(), random.Random(0), set()
    for _ in range(400):
        fields = json.loads(text)
        name = rng.choice([*fields, "noise", "level", "gateset", "request_timeout"])
        (fields if name in fields else fields["options"])[name] = rng.choice(ODD_VALUES)
        at = rng.randrange(len(text))
        job.record.write_text(
            rng.choice([json.dumps(fields), text[:at] + rng.choice('"1,]x') + text[at + 1 :]])
        )
        try:
            outcomes.add(type(phaselib.load_job(job.record).result(0)))
        except PhaselibError:
            outcomes.add(PhaselibError)
    assert outcomes >= {phaselib.Result, PhaselibError}
