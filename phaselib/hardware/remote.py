"""Back ends behind a service. A job is sent once, and its record is on disk before it is."""

from __future__ import annotations

import contextlib
import functools
import os
import shlex
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phaselib.core.errors import PhaselibError
from phaselib.hardware.backends import Backend, short_seed
from phaselib.hardware.batches import Task
from phaselib.hardware.calls import NoAnswerError, ServiceError
from phaselib.hardware.jobs import FINAL, Job
from phaselib.hardware.observables import in_equal_lots
from phaselib.hardware.records import Record, claim, write_record
from phaselib.hardware.results import Counts, Price, Result, read_out
from phaselib.hardware.selection import qubits_named
from phaselib.runtime.text_files import PathLike

if TYPE_CHECKING:
    import cirq

_SEARCH_PAUSES = (0.0, 0.2, 1.0)  # a service may take a moment to list a new job


class RemoteBackend(Backend, ABC):
    """A back end whose jobs outlive the process.

    Each method raises `NoAnswerError` if the service may or may not have acted, and another
    `PhaselibError` if it has not.
    """

    @abstractmethod
    def send(self, circuits: list[cirq.Circuit], record: Record) -> str:
        """Submit once, marked with `record.token`, and give the service's id."""

    @abstractmethod
    def find(self, record: Record) -> str | None:
        """The id of the job that is marked with `record.token`, if there is one."""

    @abstractmethod
    def poll(self, record: Record) -> tuple[str, str]:
        """The status, as `Job.status` names it, and why the job failed."""

    @abstractmethod
    def fetch(self, record: Record) -> list[Counts]:
        """The counts of a completed job, as `Backend.sample` gives them."""

    @abstractmethod
    def stop(self, record: Record) -> None:
        """Cancel the job."""

    def options(self) -> dict[str, Any]:
        """What the record keeps, so that another process can make this back end. Never a key."""
        return {}

    def check_access(self) -> None:
        """Raise if something such as a key is missing. This comes before any compiling."""

    def _price(self, circuits: list[cirq.Circuit], shots: int) -> Price:
        raise PhaselibError(
            f"{self.name} gives no estimate of a price", "see your agreement with its provider"
        )

    def _approve(self, circuits: list[cirq.Circuit], shots: int) -> None:
        """The last checks before a submission, which may ask the service."""

    def _in_one_job(self, shots: list[int]) -> tuple[list[int], list[int]]:
        each, copies = in_equal_lots(shots)
        return [index for index, count in enumerate(copies) for _ in range(count)], [each] * sum(copies)

    def _start(
        self,
        tasks: list[Task],
        is_batch: bool,
        shots: list[int],
        rng: np.random.Generator,
        record: PathLike | None,
    ) -> Job:
        self.check_access()
        batch = self._compiled(tasks)
        self._approve([each.circuit for each in batch], shots[0])
        token = f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{os.urandom(6).hex()}"
        entry = Record(
            backend=self.name,
            options=self.options(),
            token=token,
            id=None,
            shots=shots[0],
            seed=short_seed(rng),
            is_batch=is_batch,
            widths=tuple(len(each.layout) for each in batch),
            readouts=tuple(each.readout for each in batch),
            layouts=tuple((_names(each.layout), _names(each.final_layout)) for each in batch if self.device),
        )
        job = RemoteJob(self, entry, claim(record, token))
        job.send([each.circuit for each in batch])
        return job


class RemoteJob(Job):
    record: Path

    def __init__(self, service: RemoteBackend, entry: Record, path: Path) -> None:
        super().__init__(entry.backend, entry.is_batch)
        self.record = path
        self._service = service
        self._entry = entry

    @property
    def id(self) -> str | None:
        return self._entry.id

    def send(self, circuits: list[cirq.Circuit]) -> None:
        try:
            if (lost := self._send_once(circuits)) and not self._search():
                raise NoAnswerError(
                    f"{lost.cause}, and no such job is listed yet. It may still have arrived, "
                    "so it was not sent again",
                    f"look for it with `{self._command()}`; submit again only if that finds none",
                )
        except KeyboardInterrupt:
            if sys.stderr:
                print(f"The job may have been submitted: see `{self._command()}`", file=sys.stderr)
            raise

    def cancel(self) -> None:
        if self.status() not in FINAL:
            self._service.stop(self._entry)

    def _send_once(self, circuits: list[cirq.Circuit]) -> NoAnswerError | None:
        try:
            write_record(self._entry, self.record)
            job_id = self._service.send(circuits, self._entry)
        except NoAnswerError as error:
            return error
        except PhaselibError:
            self.record.unlink(missing_ok=True)
            raise
        self._adopt(job_id)
        return None

    def _search(self) -> bool:
        for pause in _SEARCH_PAUSES:
            time.sleep(pause)
            with contextlib.suppress(ServiceError):
                if job_id := self._service.find(self._entry):
                    self._adopt(job_id)
                    return True
        return False

    def _adopt(self, job_id: str) -> None:
        self._entry = replace(self._entry, id=job_id)
        with contextlib.suppress(PhaselibError):  # the token on disk still leads to the job
            write_record(self._entry, self.record)

    def _state(self) -> tuple[str, str]:
        if self._entry.id is None:
            if not (job_id := self._service.find(self._entry)):
                raise ServiceError(
                    f"{self.backend} lists no job for this submission, whose reply was lost",
                    "if that was minutes ago, it never arrived, and you can submit it again",
                )
            self._adopt(job_id)
        return self._service.poll(self._entry)

    def _fetch(self) -> list[Result]:
        batch, widths = self._service.fetch(self._entry), self._entry.widths
        if len(batch) != len(widths) or not all(map(_has_width, batch, widths)):
            raise ServiceError(f"the results of {self} do not fit its record", "check that it is unedited")
        qubits = functools.cache(lambda names: tuple(qubits_named(names, "layouts")))
        layouts: list[Any] = [tuple(map(qubits, both)) for both in self._entry.layouts] or [()] * len(batch)

        return [
            Result(read_out(counts, readout), self.backend, self.id, *both)
            for counts, readout, both in zip(batch, self._entry.readouts, layouts, strict=True)
        ]

    def _command(self) -> str:
        name = str(self.record)
        return "phaselib job " + (f'"{name}"' if os.name == "nt" else shlex.quote(name))

    def _how_to_resume(self) -> str:
        return f"resume with `{self._command()} --wait` or `phaselib.load_job({str(self.record)!r}).result()`"


def _names(qubits: tuple[cirq.Qid, ...]) -> tuple[str, ...]:
    return tuple(map(str, qubits))


def _has_width(counts: Mapping[str, int], width: int) -> bool:
    return all(len(bits) == width for bits in counts)
