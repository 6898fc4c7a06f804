"""What each command does. None prints: each returns a report, so a failure leaves no partial output."""

from __future__ import annotations

import argparse
import os
from typing import Any, NamedTuple

import phaselib
from phaselib.cli.compiler import optimizer
from phaselib.cli.folders import optimize_folder
from phaselib.cli.inputs import Input, read_inputs, require_values
from phaselib.core.errors import LimitError, PhaselibError, plural
from phaselib.core.programs import Program, unitary_part
from phaselib.core.terms import Term
from phaselib.drawing.picture import picture_format
from phaselib.interop.files import format_of, to_text
from phaselib.ir.counting import headline
from phaselib.runtime.text_files import write_text
from phaselib.syntax.printer import text_of

_WIDEST_PRINTED_MATRIX = 10


class Report(NamedTuple):
    """`text` for standard output and `note` for standard error, or `data` for `--json`."""

    text: str
    data: dict[str, Any]
    note: str = ""
    exit_code: int = 0


def optimize(options: argparse.Namespace) -> Report:
    names = ("target", "level", "verify", "ancillas", "feed_forward", "epsilon", "minimize")
    chosen = {name: value for name in names if (value := getattr(options, name)) is not None}
    if options.file and os.path.isdir(options.file):
        return Report(*optimize_folder(options, chosen))
    if options.scheduler:
        raise PhaselibError("`--scheduler` is for a folder of files", "put the file in a folder, or drop it")
    [source] = read_inputs(options)
    file_format = _output_format(options, source, source.file_format)
    explanation = optimizer.explain(source.program, **chosen) if options.explain else None
    # An explanation counts the resources after every pass, which is slow on a large circuit.
    result = explanation.result if explanation else optimizer.optimize(source.program, **chosen)
    before, after = (headline(phaselib.resources(x)) for x in (source.program, result))
    data: dict[str, Any] = {"before": before, "after": after}
    note = ", ".join(f"{_label(name)} {before[name]} -> {after[name]}" for name in before)
    if explanation:
        data["steps"] = [
            vars(step) | {"before": headline(step.before), "after": headline(step.after)}
            for step in explanation.steps
        ]
        note = str(explanation)
    written = _deliver(source._replace(program=result), file_format, options)
    return Report(written.text, written.data | data, note)


def convert(options: argparse.Namespace) -> Report:
    [source] = read_inputs(options)
    file_format = _output_format(options, source, "qasm3" if source.file_format == "ph" else "ph")
    return _deliver(source, file_format, options)


def show(options: argparse.Namespace) -> Report:
    [source] = read_inputs(options)
    program = source.program if options.as_read else optimizer.optimize(source.program)
    text, cost = str(program), headline(phaselib.resources(program))
    costs = ", ".join(f"{_label(name)} {count}" for name, count in cost.items())
    data = {"text": text, **_outline(program), "resources": cost}
    return Report(f"{text}\n// {plural(program.n_qubits, 'qubit')}; {costs}", data)


def draw(options: argparse.Namespace) -> Report:
    [source] = read_inputs(options)
    output = _destination(options, source)
    if output:
        picture_format(output)
    chosen = {name: getattr(options, name) for name in ("graph", "names", "width", "limit")}
    picture = phaselib.draw(source.program, **chosen)
    if output:
        _keep_piped_input(options, source, str(picture))
        picture.save(output)
        return Report("", {"output": output})
    return Report(str(picture), {"text": str(picture), "svg": picture.svg} if options.json else {})


def check(options: argparse.Namespace) -> Report:
    if options.other is None:
        if options.up_to_phase:
            raise PhaselibError("`--up-to-phase` compares two files", "name the second file")
        [source] = read_inputs(options)
        outline = _outline(source.program)
        counts = [plural(outline["n_qubits"], "qubit"), plural(len(outline["parameters"]), "parameter")]
        counts.append(plural(outline["measurements"], "measurement"))
        return Report(f"valid: {', '.join(counts)}", {"valid": True, **outline})
    first, second = (source.program for source in read_inputs(options, options.other))
    found = phaselib.compare(first, second, up_to_phase=options.up_to_phase)
    if found:
        verdict = "equivalent up to a global phase" if options.up_to_phase else "equivalent"
    elif first.n_qubits != second.n_qubits:
        verdict = f"not equivalent: they act on {first.n_qubits} and {second.n_qubits} qubits"
    elif not options.up_to_phase and _differ_by_a_phase(first, second):
        verdict = "not equivalent: they differ by a global phase, which `--up-to-phase` ignores"
    else:
        verdict = "not equivalent"
    lines, witness = [verdict], None if found.witness is None else str(found.witness)
    if witness is not None:
        values = "".join(f", with {name} = {value}" for name, value in found.values.items())
        lines += [f"they differ on the state that this prepares from zeros{values}:", witness]
    data = {"equivalent": bool(found), "verdict": verdict, "method": found.method, "witness": witness}
    return Report("\n".join(lines), data | {"values": found.values}, exit_code=0 if found else 1)


def _differ_by_a_phase(
    first: phaselib.Term | phaselib.Program, second: phaselib.Term | phaselib.Program
) -> bool:
    try:
        return phaselib.equivalent(first, second, up_to_phase=True)
    except LimitError:
        return False


def evaluate(options: argparse.Namespace) -> Report:
    """The sections that phase-rs prints."""
    [source] = read_inputs(options)
    require_values(source.program)
    term = unitary_part(source.program, "the input")
    if term.n_qubits > _WIDEST_PRINTED_MATRIX:
        raise LimitError(
            f"a unitary is printed for up to {_WIDEST_PRINTED_MATRIX} qubits, and this has {term.n_qubits}",
            "use `phaselib show` or `phaselib run`",
        )
    sections = {
        "term": str(source.program),
        "evaluated": text_of(term, use_gate_names=False),
        "circuit": text_of(phaselib.normalize(term), use_gate_names=False),
    }
    rows = phaselib.unitary(term).tolist()
    if options.json:
        return Report("", {**sections, "unitary": [[[z.real, z.imag] for z in row] for row in rows]})
    matrix = "\n".join(f"[ {', '.join(map(_complex_text, row))} ]" for row in rows)
    titles = ("Input term", "Evaluated", "Circuit", "Unitary")
    parts = zip(titles, [*sections.values(), matrix], strict=True)
    return Report("\n\n".join(f"{title}:\n{text}" for title, text in parts), {})


def _complex_text(value: complex) -> str:
    real, imaginary = round(value.real, 9) + 0.0, round(value.imag, 9)
    if not imaginary:
        return str(real)
    return f"{real} {'-' if imaginary < 0 else '+'} {abs(imaginary)}i" if real else f"{imaginary}i"


def _outline(program: Term | Program) -> dict[str, Any]:
    return {
        "n_qubits": program.n_qubits,
        "parameters": sorted(program.parameters),
        "measurements": len(program.measurements) if isinstance(program, Program) else 0,
    }


def _label(resource: str) -> str:
    return {"two_qubit": "two-qubit gates", "t": "T gates"}.get(resource, resource)


def _destination(options: argparse.Namespace, source: Input) -> str | None:
    """The file to write, if any. It is checked here, before any long work."""
    output: str | None = None if options.output == "-" else options.output
    if output and source.origin.is_in(output) and not options.force:
        raise _would_replace_input()
    if output and not os.path.isdir(os.path.dirname(output) or "."):
        raise PhaselibError("the output's folder does not exist", "make it first", path=output)
    return output


def _keep_piped_input(options: argparse.Namespace, source: Input, result: str) -> None:
    if not options.force and result != source.origin.text and source.origin.may_be_piped_from(options.output):
        raise _would_replace_input()


def _would_replace_input() -> PhaselibError:
    return PhaselibError("the output would replace the input", "name another file, or add `--force`")


def _output_format(options: argparse.Namespace, source: Input, default: str) -> str:
    output = _destination(options, source)
    by_suffix = None if output is None else format_of(output)
    if options.to and by_suffix and options.to.rstrip("23") != by_suffix.rstrip("23"):
        raise PhaselibError(f"`--to {options.to}` does not fit the file's suffix", "drop one", path=output)
    chosen: str = options.to or by_suffix or default
    if chosen != "qasm":
        return chosen
    return "qasm2" if source.file_format == "qasm2" else "qasm3"


def _deliver(source: Input, file_format: str, options: argparse.Namespace) -> Report:
    if file_format == "qasm2":
        require_values(source.program)
    text = to_text(source.program, file_format, source.qubits)
    if options.output in (None, "-"):
        return Report(text, {"format": file_format, "text": text})
    _keep_piped_input(options, source, text)
    write_text(options.output, text)
    return Report("", {"format": file_format, "output": options.output})
