"""Time and error of QSP phase solvers: python benchmarks/qsp_phases.py [--seconds S]

The peers `pyqsp` and `nlft-qsp` are skipped if they are not installed. Each solver runs in a child
process with a time limit. Its phases are multiplied out in extended precision at 1,001 points.
"""

import argparse
import contextlib
import importlib
import importlib.util
import io
import multiprocessing
import time
import warnings

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from algorithms import polynomials

POINTS = np.cos(np.linspace(0, np.pi, 1001)).astype(np.longdouble)


def ours(module, series):
    return module.qsp_phases(series)


def pyqsp(module, series):
    phases = np.array(module.QuantumSignalProcessingPhases(series, method="sym_qsp", chebyshev_basis=True)[0])
    phases[0] -= np.pi / 2  # it puts the polynomial in the imaginary part
    return phases


def nlft_qsp(module, series):
    return np.array(module.ChebyshevQSPPhaseFactors.solve(series.coef.tolist()).phi, dtype=float)


def pennylane(module, series):
    return module.poly_to_angles(series.convert(kind=Polynomial).coef, "QSP")


SOLVERS = {
    "phaselib": ("algorithms", ours),
    "pyqsp": ("pyqsp.angle_sequence", pyqsp),
    "nlft-qsp": ("nlft_qsp", nlft_qsp),
    "PennyLane": ("pennylane", pennylane),
}


def error(phases, series):
    root = 1j * np.sqrt((1 - POINTS) * (1 + POINTS))
    turns = np.exp(1j * np.asarray(phases, dtype=np.longdouble))
    left, right = turns[0] + 0 * POINTS, 0 * POINTS
    for turn in turns[1:]:
        left, right = (left * POINTS + right * root) * turn, (left * root + right * POINTS) / turn
    return float(abs(left.real - series(POINTS)).max())


def attempt(solve, module, series, answers):
    warnings.simplefilter("ignore")
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            start = time.process_time()
            phases = solve(module, series)
            answers.send((time.process_time() - start, phases))
    except Exception as failure:
        answers.send(type(failure).__name__)


def measure(solve, module, series, seconds):
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=attempt, args=(solve, module, series, sender))
    child.start()
    answer = receiver.recv() if receiver.poll(seconds) else f"over {seconds:g} s"
    child.kill()
    child.join()
    return answer if isinstance(answer, str) else f"{answer[0]:.3f} s, {error(answer[1], series):.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    solvers = {
        name: (solve, importlib.import_module(module))
        for name, (module, solve) in SOLVERS.items()
        if importlib.util.find_spec(module.partition(".")[0])
    }
    cases = [(f"0.9 cos({t}x)", Chebyshev(0.9 * polynomials.cos(t, 1e-14).coef)) for t in (5, 60, 904, 9792)]
    cases.append(("sign, gap 0.04", polynomials.sign(0.04, 1e-10)))
    cases.append(("sign, gap 0.0042", polynomials.sign(0.0042, 1e-10)))
    cases.append(("cos(9792x)", polynomials.cos(9792)))
    print(f"| Polynomial | Degree | {' | '.join(solvers)} |")
    for label, series in cases:
        cells = (measure(solve, module, series, seconds) for solve, module in solvers.values())
        print(f"| {label} | {series.degree()} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
