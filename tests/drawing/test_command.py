import json
from xml.etree import ElementTree

import phaselib
from tests.cli.test_command import GROVER, command  # noqa: F401


def test_draw_prints_what_the_function_gives(command):  # noqa: F811
    term = phaselib.load(GROVER)
    assert command("draw", GROVER, "--width", 50) == (0, f"{phaselib.draw(term, width=50)}\n", "")
    assert (
        command("draw", GROVER, "--graph", "--limit", 2)[1] == f"{phaselib.draw(term, graph=True, limit=2)}\n"
    )
    assert "if let" in command("draw", "--no-names", stdin="X")[1]
    assert json.loads(command("draw", GROVER, "--json")[1])["svg"] == phaselib.draw(term).svg


def test_draw_writes_a_file_but_never_over_its_input(command, tmp_path):  # noqa: F811
    assert command("draw", GROVER, "-o", "out.svg") == (0, "", "")
    assert ElementTree.parse(tmp_path / "out.svg").getroot().tag.endswith("svg")
    (tmp_path / "in.txt").write_text("H")
    for output, message in (("in.txt", "--force"), ("out.png", ".svg"), ("no/out.svg", "folder")):
        code, _, error = command("draw", "in.txt", "-o", output)
        assert code == 2 and message in error
    assert (tmp_path / "in.txt").read_text() == "H"
