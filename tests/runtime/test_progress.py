"""Progress bars and Ctrl-C."""

import io
import signal

import numba
import pytest

import algorithms
from optimizer import optimize
from optimizer.pauli_network import starts
from phaselib.runtime import kernels, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_a_bar_shows_only_on_a_terminal_and_changes_nothing(stream, monkeypatch):
    term = algorithms.qft(5)
    expected = optimize(term, "cx", level=1)
    monkeypatch.setattr(progress, "_MANY_GATES", 2)
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_A_BAR", 0)
    monkeypatch.setattr("sys.stderr", written := stream())
    assert optimize(term, "cx", level=1) == expected
    assert ("merging" in written.getvalue()) == (stream is Terminal)


def test_a_compilation_is_announced_once(monkeypatch):
    monkeypatch.setattr("sys.stderr", written := Terminal())
    monkeypatch.setattr(kernels._NOTICE, "is_due", True)
    numba.njit(lambda: 1)()
    assert not written.getvalue()
    for word in (5, 6):
        assert numba.njit(kernels.popcount.py_func)(word) == 2
    assert written.getvalue().count("compiling kernels") == 1


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_interruption_inside_a_kernel_is_a_keyboard_interrupt(monkeypatch):
    search = starts.beam_search

    def interrupted(ops, n, width, *others):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.001)
        return search(ops, n, 5000, *others)

    monkeypatch.setattr(starts, "beam_search", interrupted)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            optimize(algorithms.qft(8), "cx")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
