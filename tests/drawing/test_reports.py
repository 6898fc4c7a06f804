"""Histograms, clause graphs and tables; and names from users in everything that is written."""

import itertools
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3

import algorithms
import phaselib
from optimizer import explain
from optimizer.explanation import Explanation, PassReport
from phaselib import Parameter, Result, draw, gates
from phaselib.core.patterns import product_pattern
from phaselib.drawing.dependencies import Dependencies
from phaselib.ir.clauses import read_clauses
from tests.drawing.test_circuits import texts
from tests.random_terms import seeded_term

SVG = "{http://www.w3.org/2000/svg}"
# Each name, and how a picture shows it.
NAMES = {
    "<b>&amp;</b>": "<b>&amp;</b>",
    "\"'/><g>]]><!--": "\"'/><g>]]><!--",
    "a\x00\x1b[2J\x0b": r"a\x00\x1b[2J\x0b",
    "a\nx q;\r//": r"a\nx q;\r//",
    "\ud800\uffff": r"\ud800\uffff",
    "\u202ea\u2028*/": r"\u202ea\u2028*/",
}


def test_a_result_is_a_histogram():
    result = Result({"00": 1500, "11": 750}, "cirq")
    assert str(result).splitlines() == [
        f"00  1,500  {'█' * 40}",
        f"11    750  {'█' * 20}",
        "2,250 shots on cirq",
    ]
    rectangles = list(ElementTree.fromstring(result._repr_svg_()).iter(f"{SVG}rect"))
    assert [float(bar.get("width")) for bar in rectangles[1:]] == [320, 160]


def test_a_long_histogram_keeps_the_likeliest_in_order():
    lines = str(draw({f"{k:0200b}": np.int64(k % 50) for k in range(100)}, limit=4, width=60)).splitlines()
    assert [line.split()[1] for line in lines[:-1]] == ["48", "49", "48", "49"]
    assert lines[-1] == "Not shown: 96 rarer outcomes, with 2,256 in all."
    assert max(map(len, lines)) <= 60
    assert texts(draw({})) == ["No outcomes."] and texts(draw({"": 0.0})) == [None, "0.0000"]


def test_the_graph_of_a_grover_search():
    assert str(draw(algorithms.grover([3, 5]), graph=True)).splitlines()[4:] == [
        "layer 1",
        "  3: -1 at |011> on 0,1,2  <- 0, 1, 2",
        "  4: -1 at |101> on 0,1,2  <- 0, 1, 2",
        "layer 2",
        "  5: -1 at |+++> on 0,1,2  <- 3, 4",
    ]


@pytest.mark.parametrize("seed", range(30))
def test_clauses_with_no_path_between_them_commute_and_no_arrow_is_implied(seed):
    term = phaselib.normalize(seeded_term(seed))
    picture = Dependencies(term, 25)
    graph = networkx.DiGraph((a, b) for b, node in enumerate(picture.nodes) for a in node.after)
    graph.add_nodes_from(range(len(picture.nodes)))
    assert set(networkx.transitive_reduction(graph).edges) == set(graph.edges)
    matrices = [
        phaselib.unitary(
            phaselib.if_let(product_pattern(dict(enumerate(states)), len(wires)), phaselib.Ph(angle)).on(
                *wires, n_qubits=term.n_qubits
            )
        )
        for angle, wires, states in [step for step in read_clauses(term).steps if step.wires][:25]
    ]
    for (a, left), (b, right) in itertools.combinations(enumerate(matrices), 2):
        assert networkx.has_path(graph, a, b) or np.allclose(left @ right, right @ left)
    paths = list(ElementTree.fromstring(picture.svg(100)).iter(f"{SVG}path"))
    assert len(paths) == 2 * graph.number_of_edges()
    assert max(map(len, picture.lines(48, True)), default=0) <= 48


def table(explanation):
    root = ElementTree.fromstring(explanation._repr_html_())
    return [["".join(cell.itertext()) for cell in row] for row in root.iter("tr")]


def test_an_explanation_is_the_same_table_in_html():
    explanation = explain(algorithms.grover([3, 5]))
    assert table(explanation) == [line.split() for line in repr(explanation).splitlines()]
    assert table(explanation)[-1][1] == str(phaselib.resources(explanation.result).two_qubit)


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_names_stay_text_in_pictures_and_tables(name):
    shown = NAMES[name]
    term = gates.phase(Parameter(name))
    program = term.measure(key=name).when({name: 1}, gates.X)
    assert {f"phase({shown})", f"M→{shown}", f"if {shown} = 1"} <= set(texts(draw(program)))
    assert f"phase({shown})" in texts(draw(term, graph=True))
    assert texts(draw(Result({name: 1}, name))) == [shown, "1", f"1 shot on {shown}"]
    cost = phaselib.resources(term)
    explanation = Explanation(term, cost, cost, (PassReport(name, True, cost, cost),))
    assert table(explanation)[2][0] == shown
    for x in (draw(program), draw(term, graph=True), Result({name: 1}, name), explanation):
        assert shown in str(x) and str(x).replace("\n", "").isprintable()


@pytest.mark.parametrize("name", [*NAMES, "q", "gate", "h"], ids=ascii)
def test_names_stay_text_in_openqasm(name):
    program = gates.rx(Parameter(name)).measure(key=name)
    for version, x, read in ((3, program, qiskit.qasm3), (2, program.bind({name: 1}), qiskit.qasm2)):
        text = phaselib.to_qasm(x, version=version)
        assert dict(read.loads(text).count_ops()) == {"rx": 1, "measure": 1}
        assert text.replace("\n", "").isprintable()
        back = phaselib.from_qasm(text)
        assert (back.parameters, back.registers) == (x.parameters, x.registers)


def test_what_is_no_single_histogram_is_explained():
    with pytest.raises(phaselib.PhaselibError, match="counts or probabilities"):
        phaselib.draw({"0": 10**400})
    with pytest.raises(phaselib.PhaselibError, match=r"results\[0\]"):
        phaselib.draw(phaselib.run(phaselib.gates.rx(phaselib.Parameter("a")), sweep={"a": [0, 1]}))
