"""The commands that run programs: `run`, `job` and `backends`."""

from __future__ import annotations

import argparse
import contextlib
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import phaselib
from phaselib.cli.commands import Report
from phaselib.cli.inputs import Input, require_values
from phaselib.cli.outcomes import exact_outcomes, labelled, runnable
from phaselib.core.errors import PhaselibError
from phaselib.hardware import Compiled, Estimate, Job, RemoteBackend
from phaselib.hardware.calls import seconds
from phaselib.hardware.compiled import operation_text
from phaselib.hardware.records import read_record, records_folder
from phaselib.hardware.registry import offers
from phaselib.hardware.results import Result
from phaselib.syntax.angle_builder import parse_angles
from phaselib.syntax.messages import quote

_BAR_WIDTH = 40


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--on", "--backend", dest="backend", default="cirq", help="one of `phaselib backends` (default: cirq)"
    )
    add("--shots", type=int, default=1000, help="the number of samples (default: 1000)")
    add("--seed", type=int, help="makes a simulator's samples repeatable")
    add("--noise", action=argparse.BooleanOptionalAction, help="a vendor's simulator with or without noise")
    add("--defer", action="store_true", default=None, help="turn feed-forward into controlled gates")
    add("--sweep", action="append", default=[], metavar="NAME=V1,V2", help="run each value, as one batch")
    add("--record", metavar="FILE", help="the new file for the job's record")
    add("--observable", metavar="SUM", help="estimate this Pauli sum, given as text or as a file")
    add("--mitigate-readout", action="store_true", help="undo readout errors in that estimate")
    add("--price", action="store_true", help="with --dry-run: ask the service what the job would cost")
    way = parser.add_mutually_exclusive_group().add_argument
    way("--dry-run", action="store_true", help="print the circuit, layout and fidelity; send nothing")
    way("--exact", action="store_true", help="print exact probabilities, and do not sample")
    way("--submit", action="store_true", help="print the job's record, and do not wait")
    _add_waiting_options(parser)


def add_commands(subparsers: Any) -> None:
    """The commands that read no program."""
    parsers = {}
    for action, summary in (
        (backends, "list the back ends, and what each still needs"),
        (job, "show, wait for or cancel a submitted job; with no record, list the jobs"),
    ):
        parser = subparsers.add_parser(action.__name__, help=summary, description=summary, allow_abbrev=False)
        parser.set_defaults(action=action)
        parser.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )
        parsers[action] = parser
    parsers[backends].add_argument("--online", action="store_true", help="ask IonQ for its present systems")
    parsers[job].add_argument("record", nargs="?", metavar="RECORD", help="the file that a submission wrote")
    way = parsers[job].add_mutually_exclusive_group().add_argument
    way("--wait", action="store_true", help="wait for the result")
    way("--cancel", action="store_true", help="cancel the job")
    _add_waiting_options(parsers[job])


def _add_waiting_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="stop waiting; the job goes on")
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the back end, such as gateset=native or project_id=ID",
    )


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """A service's warnings are about the job, so the place in our code is left out."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(
            f"phaselib: warning: {message}", file=sys.stderr
        )
        yield


@_plain_warnings()
def run(options: argparse.Namespace) -> Report:
    _check_flags(options)
    if options.exact:
        chances = exact_outcomes(options)
        return Report(_histogram(chances, ".6f"), {"probabilities": chances})
    flags = {name: value for name in ("noise", "defer") if (value := getattr(options, name)) is not None}
    backend = phaselib.backend(options.backend, **(flags | _backend_options(options.option)))
    # A job that is picked up later has only its bits, so those keep the documented encoding.
    source = runnable(options, is_compact=not isinstance(backend, RemoteBackend))
    points = _points(options.sweep, source.program.parameters)
    first = source.program.bind(points[0]) if points else source.program
    require_values(first)
    timeout = None if options.timeout is None else seconds(options.timeout, "the timeout")
    measuring = {"observable": options.observable, "mitigate_readout": options.mitigate_readout}
    if options.dry_run:
        report = _compiled_report(backend.compile(first))
        if not options.price:
            return report
        price = backend.price(source.program, options.shots, sweep=points, **measuring)
        data = report.data | {"price": price._asdict()}
        return Report(f"{report.text}\nestimated price of the job: {price}", data)
    if options.observable is not None:
        found = backend.expectation(
            source.program, shots=options.shots, seed=options.seed, sweep=points, timeout=timeout, **measuring
        )
        return _estimate_report(backend.name, found if points else [found], points)
    if options.submit and not isinstance(backend, RemoteBackend):
        raise PhaselibError(
            f"{backend.name} runs inside this process, so its job ends with it", "drop `--submit`"
        )
    started = backend.submit(source.program, options.shots, options.seed, sweep=points, record=options.record)
    if options.submit:
        note = f"submitted {started}; pick it up with `phaselib job RECORD --wait`"
        return Report(str(started.record), _job_fields(started), note)
    return _result_report(started, started.result(timeout), points, source)


def _check_flags(options: argparse.Namespace) -> None:
    if options.price and not options.dry_run:
        raise PhaselibError(
            "`--price` goes with `--dry-run`", "add that; to cap a real run, give `--option max_price=N`"
        )
    if options.mitigate_readout and options.observable is None:
        raise PhaselibError(
            "`--mitigate-readout` corrects an estimate, and not counts", "give `--observable`"
        )
    if options.observable is not None and (options.exact or options.submit or options.record):
        raise PhaselibError("`--observable` samples and waits", "drop `--exact`, `--submit` and `--record`")


@_plain_warnings()
def job(options: argparse.Namespace) -> Report:
    if options.record is None:
        if options.wait or options.cancel:
            raise PhaselibError("no job is named", "give its record; `phaselib job` lists them")
        return _stored_jobs()
    found = phaselib.load_job(options.record, **_backend_options(options.option))
    if options.cancel:
        found.cancel()
    if not options.wait and options.timeout is None:
        status = found.status()
        if options.cancel or status not in ("completed", "failed"):
            return Report(f"{found} is {status}", _job_fields(found) | {"status": status})
    report = _result_report(found, found.result(options.timeout), None)
    return report._replace(data=report.data | {"status": "completed"})


def backends(options: argparse.Namespace) -> Report:
    found = offers(options.online)
    width = max(map(len, found))
    lines = [
        f"{name:{width}}  {'needs ' + '; '.join(needs) if needs else 'ready'}"
        for name, needs in found.items()
    ]
    return Report("\n".join(lines), {"backends": [{"name": name, "needs": found[name]} for name in found]})


def _stored_jobs() -> Report:
    jobs = []
    for path in sorted(records_folder().glob("*.json")):
        with contextlib.suppress(PhaselibError):
            record = read_record(path)
            jobs.append({"record": str(path), "backend": record.backend, "id": record.id})
    lines = [f"{each['record']}  {each['backend']}  {each['id'] or 'unconfirmed'}" for each in jobs]
    return Report(
        "\n".join(lines), {"jobs": jobs}, "" if jobs else f"{records_folder()} holds no job records"
    )


def _job_fields(started: Job) -> dict[str, Any]:
    stored = {"id": started.id, "record": str(started.record)} if started.record else {}
    return {"backend": started.backend, **stored}


def _result_report(
    started: Job, result: Any, points: list[dict[str, float]] | None, source: Input | None = None
) -> Report:
    tables = [labelled(each.counts, source) for each in (result if isinstance(result, list) else [result])]
    if not isinstance(result, list):
        data = {"shots": result.shots, "counts": tables[0], **_layout_field(result)}
        return Report(_histogram(tables[0]), _job_fields(started) | data)
    parts = zip(_titles(points) or [f"circuit {index}" for index in range(len(result))], tables, strict=True)
    text = "\n\n".join(f"{title}\n{_histogram(each)}" for title, each in parts)
    data = {"shots": result[0].shots, "counts": tables}
    data |= {"layout": [list(map(str, each.layout)) for each in result]} if result[0].layout else {}
    return Report(text, _job_fields(started) | data | ({"sweep": points} if points else {}))


def _estimate_report(
    backend: str, estimates: list[Estimate], points: list[dict[str, float]] | None
) -> Report:
    first = estimates[0]
    data: dict[str, Any] = {
        "backend": backend,
        **({"id": first.job_id} if first.job_id else {}),
        **_layout_field(first),
    }
    for name in ("value", "standard_error", "shots"):
        data[name] = [getattr(each, name) for each in estimates] if points else getattr(first, name)
    if not points:
        return Report(str(first), data)
    lines = [f"{title}: {each}" for title, each in zip(_titles(points), estimates, strict=True)]
    return Report("\n".join(lines), data | {"sweep": points})


def _titles(points: list[dict[str, float]] | None) -> list[str]:
    return [", ".join(f"{name} = {value:g}" for name, value in point.items()) for point in points or ()]


def _layout_field(result: Result | Estimate) -> dict[str, Any]:
    return {"layout": list(map(str, result.layout))} if result.layout else {}


def _histogram(amounts: Mapping[str, float], style: str = "") -> str:
    most, width = max(amounts.values()), max(map(len, amounts))
    style = style or f">{len(str(most))}"
    return "\n".join(
        f"{outcome:{width}}  {amount:{style}}  {'#' * round(_BAR_WIDTH * amount / most)}".rstrip()
        for outcome, amount in amounts.items()
    )


def _compiled_report(compiled: Compiled) -> Report:
    data = {
        "backend": compiled.backend,
        "circuit": [list(map(operation_text, moment)) for moment in compiled.circuit],
        "layout": list(map(str, compiled.layout)),
        "final_layout": list(map(str, compiled.final_layout)),
        "two_qubit_gates": compiled.two_qubit_gates,
        "fidelity": compiled.fidelity,
        "notes": list(compiled.notes),
    }
    return Report(str(compiled), data)


def _backend_options(settings: list[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not name or not equals:
            raise PhaselibError("an `--option` gives no value", "write `--option gateset=native`")
        if name == "api_key":
            raise PhaselibError("a key on the command line stays in the shell's history", "set IONQ_API_KEY")
        chosen[name] = text
        if not name.endswith(("_id", "_name")):
            with contextlib.suppress(ValueError, RecursionError):  # a number, true or false
                chosen[name] = json.loads(text.lower())
    return chosen


def _points(settings: list[str], parameters: frozenset[str]) -> list[dict[str, float]] | None:
    columns: dict[str, list[float]] = {}
    for setting in settings:
        name, _, text = setting.rpartition("=")
        if name not in parameters:
            raise PhaselibError(
                f"{quote(f'--sweep {setting}')} names no parameter that lacks a value",
                f"write {quote(f'--sweep {min(parameters)}=0,pi/4,pi/2')}"
                if parameters
                else "drop `--sweep`",
            )
        try:
            columns[name] = [float(angle) for angle in parse_angles(text)]
        except PhaselibError as error:
            raise PhaselibError(
                f"{quote(f'--sweep {setting}')}: {error.cause}", "list numbers, like 0,pi/4"
            ) from None
    if len(set(map(len, columns.values()))) > 1:
        raise PhaselibError("each `--sweep` must list as many values as the others")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)] or None
