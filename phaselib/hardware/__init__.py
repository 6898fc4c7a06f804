"""Back ends that run terms and programs. These are the names that a new back end needs."""

from phaselib.hardware.backends import Backend
from phaselib.hardware.calls import JobTimeoutError, NoAnswerError, ServiceError
from phaselib.hardware.compiled import Compiled
from phaselib.hardware.estimates import Estimate
from phaselib.hardware.jobs import Job
from phaselib.hardware.records import Record
from phaselib.hardware.remote import RemoteBackend
from phaselib.hardware.results import Price
from phaselib.ir.devices import Device

__all__ = [
    "Backend",
    "Compiled",
    "Device",
    "Estimate",
    "Job",
    "JobTimeoutError",
    "NoAnswerError",
    "Price",
    "Record",
    "RemoteBackend",
    "ServiceError",
]
