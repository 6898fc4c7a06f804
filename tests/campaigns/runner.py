"""Running numbered random cases under caps on time and memory. A case depends on its number alone."""

import argparse
import contextlib
import functools
import random
import resource
import signal
import time
import traceback
import warnings
from collections import Counter


@functools.cache
def stand_in():
    """The only host that a campaign gives to an IonQ back end."""
    from tests.hardware.ionq_server import Server

    return Server()


class TooSlow(BaseException):
    """No `Exception`, so that no handler in the code under test takes it."""


@contextlib.contextmanager
def time_cap(seconds):
    def stop(*_):
        raise TooSlow(f"over {seconds} s of processor time")

    previous = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


class Trial:
    """One case: its random numbers, what it did, and notes that are shown if it fails."""

    def __init__(self, number, tally):
        self.rng = random.Random(number)
        self.tally = tally
        self.is_thorough = False  # whether searches may take long
        self.stage = ""
        self.notes = []

    def begin(self, stage, *notes):
        self.stage = stage
        self.tally[stage] += 1
        self.notes += notes


def run_cases(case, numbers, cap, tally):
    """Yields the kind and the report of each fault."""
    for number in numbers:
        trial = Trial(number, tally)
        tally["cases"] += 1
        try:
            with warnings.catch_warnings(action="ignore"), time_cap(cap):
                case(trial)
        except (Exception, TooSlow) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{trial.stage}: {type(error).__name__} in {frame.name}"
            notes = "\n".join(str(note)[:3000] for note in trial.notes)
            yield kind, f"case {number}, {kind}\n{notes}\n{traceback.format_exc(-6)[-2500:]}"


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--minutes", type=float, default=5, help="of processor time (default: 5)")
    parser.add_argument("--first", type=int, default=1000, help="the first case's number (default: 1000)")
    parser.add_argument("--cases", type=int, nargs="+", help="run just these cases")
    parser.add_argument("--gib", type=int, default=8, help="the cap on memory (default: 8)")
    return parser


def main(case, options, cap):
    """Run and report a campaign, with `cap` seconds for each case. Gives the exit code."""
    resource.setrlimit(resource.RLIMIT_AS, (options.gib << 30, options.gib << 30))

    def in_time():
        number = options.first
        while time.process_time() < 60 * options.minutes:
            yield number
            number += 1

    tally, faults = Counter(), Counter()
    for kind, report in run_cases(case, options.cases or in_time(), cap, tally):
        faults[kind] += 1
        print(report if faults[kind] <= 2 or options.cases else report.partition("\n")[0], flush=True)
    print(*(f"{count:9,}  {stage}" for stage, count in sorted(tally.items())), sep="\n")
    print(*(f"{count:9,}  FAULT {kind}" for kind, count in sorted(faults.items())), sep="\n")
    print(f"{tally['cases']:,} cases, {faults.total()} faults, {time.process_time():.0f} s")
    return int(bool(faults))
