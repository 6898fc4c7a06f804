"""A picture must say what the term does, fit its width, and come quickly however large the term is."""

import io
import math
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import algorithms
import phaselib
from phaselib import Id, Parameter, Ph, Program, draw, gates, if_let, ket, seq, tensor
from phaselib.drawing.diagram import diagram_of
from phaselib.drawing.layout import Outline, layout_of
from phaselib.drawing.lettering import cells
from tests import random_terms
from tests.random_programs import seeded_program

SIGNS = {
    "●⊕": "CX",
    "●●": "CZ",
    "●Y": "CY",
    "●H": "CH",
    "××": "SWAP",
    "●●⊕": "CCX",
    "●●●": "CCZ",
    "●××": "CSWAP",
}


def texts(picture):
    return [
        node.text for node in ElementTree.fromstring(picture.svg).iter("{http://www.w3.org/2000/svg}text")
    ]


def read_back(layout, n):
    """The matrix that a reader would take from the positions and texts of the marks alone."""
    [band] = layout.bands
    wire_at = {row: wire for wire, row in enumerate(layout.names)}
    marks = [*band.frames, *(stack for stack in band.stacks if stack.link == "line")]
    titles = {(s.left - 1, s.labels[0].row): s.labels[0].text for s in band.stacks if s.link == "title"}

    def holds(frame, mark):
        top = mark.top if isinstance(mark, Outline) else mark.labels[0].row
        return frame.left < mark.left < frame.right and frame.top < top < frame.bottom

    def placed(term, wires):
        return phaselib.unitary(term.on(*wires, n_qubits=n))

    def gate(stack):
        labels = sorted(stack.labels, key=lambda label: label.text != "●")
        wires, words = [wire_at[label.row] for label in labels], [label.text for label in labels]
        name = SIGNS.get("".join(words), words[-1] if len(set(words)) == 1 else f"c{words[-1]}")
        term = phaselib.parse(name)
        return placed(term, wires[: term.n_qubits])

    def section(inside):
        matrix, projector = np.eye(2**n), np.eye(2**n)
        frames = [mark for mark in inside if isinstance(mark, Outline)]
        for mark in sorted(inside, key=lambda mark: mark.left):
            if any(holds(frame, mark) for frame in frames):
                continue
            if isinstance(mark, Outline):
                matrix = box(mark, [other for other in inside if holds(mark, other)]) @ matrix
            elif mark.labels[0].kind == "ket":
                flip = placed(if_let(ket(mark.labels[0].text[1]), Ph(math.pi)), [wire_at[mark.labels[0].row]])
                projector = projector @ (np.eye(2**n) - flip) / 2
            else:
                matrix = gate(mark) @ matrix
        return matrix, projector

    def box(frame, inside):
        if frame.kind == "repeat":
            return np.linalg.matrix_power(section(inside)[0], int(titles[frame.left, frame.top].split()[1]))
        outer, projector = section([mark for mark in inside if mark.left < frame.dividers[0]])
        body, _ = section([mark for mark in inside if mark.left > frame.dividers[0]])
        return outer @ (body @ projector + np.eye(2**n) - projector) @ outer.conj().T

    return section(marks)[0]


@pytest.mark.parametrize("names", [True, False])
def test_the_picture_has_the_unitary_of_the_term(names, monkeypatch):
    monkeypatch.setattr(random_terms, "random_angle", lambda rng, _: rng.randint(-8, 8) * math.pi / 4)
    checked = 0
    for seed in range(150):
        term = random_terms.seeded_term(seed)
        diagram = diagram_of(term, 10_000, names)
        if term.n_qubits and not diagram.notes:
            random_terms.assert_same_unitary(term, read_back(layout_of(diagram, 10**6), term.n_qubits))
            checked += 1
    assert checked > 90


def test_boxes_nest_and_parallel_steps_share_a_column():
    term = gates.H.on(0, n_qubits=3) >> gates.T.on(2) >> (gates.CX.repeat(10**6)).controlled("0")
    assert str(draw(term, width=80)).splitlines() == [
        "        ┌ if let ┬ then ────────────────┐",
        "0: ──H──┤─|0>────┊                      ├──",
        "        │        ┊ ┌ repeat 1,000,000 ┐ │",
        "1: ─────┤────────┊─┤─●────────────────├─├──",
        "        │        ┊ │ │                │ │",
        "2: ──T──┤────────┊─┤─⊕────────────────├─├──",
        "        │        ┊ └──────────────────┘ │",
        "        └────────┴──────────────────────┘",
    ]


def test_every_standard_gate_is_drawn_without_a_box():
    angles = [gates.phase(1), gates.cphase(1), gates.u3(1, 2, 3) >> gates.H, gates.rx(1) @ gates.rzz(2)]
    for gate in [*random_terms.FIXED_GATES, *angles]:
        assert "if let" not in str(draw(gate)) + str(draw(gate.inverse()))
        assert "if let" in str(draw(gate, names=False))


def test_a_condition_stands_after_its_measurement_and_before_the_next():
    program = (gates.H >> gates.T) @ Id(2)
    program = program.measure(0, key="c").when({"c": 1}, gates.X.on(1, n_qubits=3)).measure(2, key="c", bit=0)
    lines = str(draw(program, width=100)).splitlines()
    first, second = (line.index("M→c") for line in lines if "M→c" in line)
    [title] = [line for line in lines if "if c = 1" in line]
    assert first < title.index("┌") < title.index("┐") < second


def test_a_program_shows_new_wires_resets_both_arms_and_discards():
    program = Program(Id()).allocate("00").measure(0, 1).when({("m", 1): 0}, Id(2) @ gates.X, Id(2) @ gates.Z)
    shown = texts(draw(program.reset(0).discard(1)))
    assert {"0:", "1: |0⟩", "M→m[0]", "if m[1] = 0", "else", "X", "Z", "reset", "discard"} <= set(shown)


@pytest.mark.parametrize("width", [48, 61, 80])
def test_folding_fits_the_width_and_loses_nothing(width):
    def symbols(text):
        return sorted(
            re.findall(r"if let|then|repeat \d+|\|[01+-]>|[●⊕×┌┐┬]|(?<![\w|])[A-Za-z][^\s─│┊├»]*", text)
        )

    for seed in range(60):
        for x in (random_terms.seeded_term(seed, depth=4, symbolic=True), seeded_program(seed)):
            folded, whole = draw(x, width=width), draw(x, width=10**6)
            assert max(map(cells, str(folded).splitlines())) <= width
            assert symbols(str(folded)) == symbols(str(whole))
            marks = [
                [t for t in texts(p) if not re.match(r"\d+:|[«»]|.* \w+ \w+ |.*\.$", t)]
                for p in (folded, whole)
            ]
            assert sorted(marks[0]) == sorted(marks[1])


def test_text_follows_the_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert 40 < max(map(len, str(draw(algorithms.qft(6))).splitlines())) <= 60


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "shift_jis"])
def test_a_console_without_unicode_gets_ascii(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    term = (algorithms.qft(4) >> gates.rz(Parameter("θ")) @ gates.barrier(1) @ gates.CX).repeat(2)
    for picture in (draw(term.measure(), width=50), draw(term, limit=3), draw(algorithms.qft(4), graph=True)):
        print(picture)
    text = str(draw(term.measure(), width=50))
    assert text.isascii() and "phase(pi/8)" in text and r"rz(\u03b8)" in text
    assert max(map(len, text.splitlines())) <= 50


def test_wide_and_combining_characters_keep_the_wires_aligned():
    term = gates.rz(Parameter("角度")) @ gates.rx(Parameter("e\u0301")) >> gates.CZ
    first, _, last = str(draw(term)).splitlines()
    assert len(first) + 2 == len(last) - 1 and len(first.partition("●")[2]) == len(last.partition("●")[2])


def nested(wrap, term, times):
    for _ in range(times):
        term = wrap(term)
    return term


LARGE = {
    "a million gates": (lambda: seq(*[gates.CX, gates.CZ] * 500_000), "Cut short after 200 gates"),
    "doubled": (lambda: nested(lambda t: t >> t, gates.H, 200), "Cut short after 200 gates"),
    "doubled identities": (lambda: nested(lambda t: t >> t, Id(), 200), "Cut short after 0 gates"),
    "empty boxes": (lambda: nested(lambda t: t >> t, if_let(ket("1"), Id(0)), 200), "Cut short"),
    "wide": (lambda: algorithms.ghz_state(10_000), "9,960 of the 10,000 wires"),
    "a wide ket": (lambda: if_let(ket("1" * 100_000), Ph(1)), "of the 100,000 wires"),
    "wide and idle": (lambda: gates.CX.on(999_999, 5), "999999: "),
    "deep": (lambda: nested(lambda t: if_let(gates.H, t), gates.T, 9_990), "over 8 deep"),
    "deep patterns": (lambda: nested(lambda t: if_let(t, gates.H), gates.T, 9_990), "over 8 deep"),
    "deep with no box": (lambda: nested(lambda t: Ph(1) @ (t >> gates.H), gates.T, 4_990), "Cut short"),
    "repeated": (lambda: gates.H.repeat(10**12), "repeat 1,000,000,000,000"),
    "repeated most": (lambda: gates.H.repeat(2**256), "repeat 1.16e+77"),
    "a tiny angle": (lambda: nested(lambda t: t**2.0**-500, gates.Z, 40), "phase(π/2^20000)"),
    "measurements": (lambda: tensor(*[gates.H] * 5000).measure(), "M→m[39]"),
}


@pytest.mark.parametrize("case", LARGE)
def test_large_terms_are_cut_short(case):
    build, expected = LARGE[case]
    x = build()
    for picture in (draw(x, width=100), draw(x, graph=True, width=100)):
        assert len(picture.svg) < 400_000 and len(str(picture)) < 100_000 and texts(picture)
    assert expected in str(draw(x, width=100))


def test_gates_on_hidden_wires_leave_a_sign_in_a_box():
    term = tensor(*[gates.H] * 50) >> gates.T.controlled().on(0, 49)
    last_wire = [line for line in str(draw(term, width=80)).splitlines() if line.startswith("…:")]
    assert "…" in last_wire[0].partition("┊")[2]


def test_a_notebook_shows_a_bare_term_pattern_or_program_as_svg():
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    for x in (gates.CX, ket("0+"), gates.H.measure()):
        shown, _ = formatter.format(x)
        assert shown == {"text/plain": repr(x), "image/svg+xml": draw(x).svg}
        assert formatter.format(draw(x))[0]["image/svg+xml"] == draw(x).svg


def test_saving(tmp_path):
    picture = draw(gates.CX)
    picture.save(tmp_path / "cx.SVG")
    picture.save(str(tmp_path / "cx.txt"))
    assert ElementTree.parse(tmp_path / "cx.SVG").getroot().tag.endswith("svg")
    assert (tmp_path / "cx.txt").read_text("utf-8") == "0: ──●──\n     │\n1: ──⊕──\n"
    with pytest.raises(phaselib.PhaselibError, match=r"end it in `\.svg` or `\.txt`"):
        picture.save(tmp_path / "cx.png")


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ("H; T", {}, "phaselib.parse"),
        (None, {}, "what is drawn"),
        (gates.H, {"width": 10}, "at least 48"),
        (gates.H, {"limit": 0}, "at least 1"),
        (gates.H, {"graph": "yes"}, "True or False"),
        (gates.H.measure().reset(), {"graph": True}, "deferred"),
        ({"0": -1}, {}, "counts or probabilities"),
        ({"0": math.nan}, {}, "counts or probabilities"),
    ],
)
def test_bad_arguments(x, options, message):
    with pytest.raises(phaselib.PhaselibError, match=message):
        draw(x, **options)
