"""Requests to version 0.4 of IonQ's API, each made once and under a time limit.

IonQ's own clients repeat a submission whose reply was lost, and so could pay for a job twice.
"""

from __future__ import annotations

import contextlib
import email.utils
import math
import os
import time
import urllib.parse
import warnings
from typing import Any

from phaselib.core.errors import PhaselibError
from phaselib.hardware.calls import NoAnswerError, ServiceError, quoted, within
from phaselib.hardware.records import is_name

_DEFAULT_HOST = "https://api.ionq.co"
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_KEY_FIX = "make a key at https://cloud.ionq.com, and set IONQ_API_KEY or pass `api_key=`"
QUOTA_FIX = "ask your organisation's owner for more credit, or use ionq:simulator"


class NotTakenError(NoAnswerError):
    """The request never reached IonQ, or was turned away unread."""


def key_from_environment() -> str | None:
    return os.environ.get("IONQ_API_KEY") or os.environ.get("CIRQ_IONQ_API_KEY")


def is_about_quota(message: str) -> bool:
    return any(word in message.lower() for word in ("quota", "credit", "budget"))


class Connection:
    def __init__(self, api_key: object, remote_host: object, limit: float) -> None:
        self._key = key_from_environment() if api_key is None else api_key
        self._limit = limit
        self._quiet_until = 0.0  # by IonQ's `Retry-After`
        self._warned: set[str] = set()
        if remote_host is None:
            remote_host = os.environ.get("CIRQ_IONQ_REMOTE_HOST") or os.environ.get("IONQ_REMOTE_HOST")
        self.host = _origin(_DEFAULT_HOST if remote_host is None else remote_host)

    def __getstate__(self) -> dict[str, Any]:
        """A back end is pickled for the optimiser's workers, who must not get the key."""
        return vars(self) | {"_key": None, "_quiet_until": 0.0}

    def checked_key(self) -> str:
        key = self._key.strip() if isinstance(self._key, str) else self._key
        if not key:
            raise PhaselibError("IonQ needs an API key, and none is set", _KEY_FIX)
        if not isinstance(key, str) or not (key.isascii() and key.isprintable()):
            raise PhaselibError("the IonQ key must be one line of plain text", _KEY_FIX)
        return key

    def request(self, method: str, path: str, body: Any = None, query: dict[str, Any] | None = None) -> Any:
        """The reply's JSON. A wait that IonQ has asked for is kept, unless it passes the time limit."""
        key, left = self.checked_key(), self._quiet_until - time.monotonic()
        if left > self._limit:
            raise NotTakenError(
                f"IonQ asks for no request in the next {math.ceil(left):,} s", "try again after that"
            )
        if left > 0:
            time.sleep(left)
        url = f"{self.host}/v0.4/{path}"
        data = within(self._limit, lambda: self._reply_to(method, url, key, body, query), "IonQ")
        match data:
            case {"warning": {"messages": [*messages]}}:
                for message in messages:
                    self.warn(f"IonQ warns: {self.scrubbed(message)}")
        return data

    def job(self, job_id: object) -> dict[str, Any]:
        if not is_name(job_id):
            raise malformed()
        job = self.request("GET", f"jobs/{job_id}")
        if not isinstance(job, dict) or not isinstance(job.get("status"), str):
            raise malformed()
        return job | {"id": job_id}

    def warn(self, message: str) -> None:
        """Once, though a job repeats its warnings at every look."""
        if message not in self._warned:
            warnings.warn(message, stacklevel=2)
            self._warned.add(message)

    def scrubbed(self, message: object) -> str:
        return quoted(str(message).replace(self.checked_key(), "***"))

    def _reply_to(self, method: str, url: str, key: str, body: Any, query: dict[str, Any] | None) -> Any:
        import requests
        from urllib3.exceptions import NewConnectionError

        def sign(request: Any) -> Any:
            request.headers["Authorization"] = f"apiKey {key}"
            return request

        try:
            response = requests.request(
                method,
                url,
                params=query,
                json=body,
                auth=sign,
                headers={"User-Agent": "phaselib"},
                timeout=2 * self._limit if 0 < self._limit < 1e6 else None,  # it ends a thread that we left
                allow_redirects=method == "GET",
            )
        except requests.RequestException as error:
            if error.args and isinstance(getattr(error.args[0], "reason", None), NewConnectionError):
                raise NotTakenError(f"cannot connect to {self.host}", "check the connection") from None
            cause = f"the connection to IonQ broke ({type(error).__name__})"
            raise NoAnswerError(cause, "check the connection, and try again") from None
        data = None
        with contextlib.suppress(ValueError, RecursionError):
            data = response.json()
        if not response.ok:
            self._quiet_until = time.monotonic() + _wait_in(response.headers.get("Retry-After", ""))
            raise self._explained(response.status_code, data, response.reason)
        if not isinstance(data, dict | list):
            raise malformed()
        return data

    def _explained(self, code: int, data: Any, reason: str) -> ServiceError:
        detail = (data.get("message") or data.get("error")) if isinstance(data, dict) else None
        message = self.scrubbed(f"{code}, {detail or reason}")
        if code >= 500 or code in (408, 409):
            return NoAnswerError(f"IonQ had a fault ({message})", "try again later")
        if code == 402 or is_about_quota(message):
            return ServiceError(f"the IonQ quota is used up ({message})", QUOTA_FIX)
        if code == 401:
            return ServiceError(f"IonQ rejected the API key ({message})", _KEY_FIX)
        if code == 429:
            return NotTakenError(f"IonQ is limiting this key's requests ({message})", "try again in a minute")
        fixes = {
            403: "check that the key's project has access to this system",
            404: "check the system's name, and that the key is of the job's project",
        }
        return ServiceError(f"IonQ refused the request ({message})", fixes.get(code, "mend what it names"))


def malformed() -> NoAnswerError:
    return NoAnswerError("IonQ's reply is malformed", "try again later")


def _wait_in(header: str) -> float:
    """`Retry-After` has a number of seconds, or a date."""
    with contextlib.suppress(ValueError):
        return float(header) if 0 <= float(header) < math.inf else 0.0
    with contextlib.suppress(ValueError, OverflowError):
        return email.utils.parsedate_to_datetime(header).timestamp() - time.time()
    return 0.0


def _origin(host: object) -> str:
    with contextlib.suppress(ValueError):
        url = urllib.parse.urlsplit(host.strip() if isinstance(host, str) else "")
        is_private = url.scheme == "https" or (url.scheme == "http" and url.hostname in _LOOPBACK)
        if is_private and url.hostname and "@" not in url.netloc and url.port != 0:
            return f"{url.scheme}://{url.netloc}"
    raise PhaselibError(
        "IonQ's `remote_host` must be an https address with no password in it",
        f"write it like {_DEFAULT_HOST}; plain http is taken only for this machine",
    )
