"""The vendor's IonQ client, with each request made once and under a time limit."""

from __future__ import annotations

import contextlib
import os
import urllib.parse
from collections.abc import Callable
from typing import Any, NamedTuple

from phaselib.core.errors import PhaselibError
from phaselib.hardware.calls import NoAnswerError, ServiceError, quoted, within

_DEFAULT_HOST = "https://api.ionq.co"
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_MOST_PAGES = 10
_KEY_FIX = "make a key at https://cloud.ionq.com, and set IONQ_API_KEY or pass `api_key=`"
QUOTA_FIX = "ask your organisation's owner for more credit, or use ionq:simulator"


class NotTakenError(NoAnswerError):
    """The request never reached IonQ, or was turned away unread."""


def key_from_environment() -> str | None:
    return os.environ.get("IONQ_API_KEY") or os.environ.get("CIRQ_IONQ_API_KEY")


def is_about_quota(message: str) -> bool:
    return any(word in message.lower() for word in ("quota", "credit", "budget"))


class _Reply(NamedTuple):
    """What the vendor's client needs of a response."""

    data: dict[str, Any]

    def json(self) -> dict[str, Any]:
        # It would follow a `next` of null for ever.
        return {name: value for name, value in self.data.items() if name != "next" or value}


class Connection:
    def __init__(self, api_key: object, remote_host: object, limit: float) -> None:
        self._key = key_from_environment() if api_key is None else api_key
        self._limit = limit
        if remote_host is None:
            remote_host = os.environ.get("CIRQ_IONQ_REMOTE_HOST") or os.environ.get("IONQ_REMOTE_HOST")
        self.host = _origin(_DEFAULT_HOST if remote_host is None else remote_host)

    def __getstate__(self) -> dict[str, Any]:
        """A back end is pickled for the optimiser's workers, who must not get the key."""
        return vars(self) | {"_key": None}

    def checked_key(self) -> str:
        key = self._key.strip() if isinstance(self._key, str) else self._key
        if not key:
            raise PhaselibError("IonQ needs an API key, and none is set", _KEY_FIX)
        if not isinstance(key, str) or not (key.isascii() and key.isprintable()):
            raise PhaselibError("the IonQ key must be one line of plain text", _KEY_FIX)
        return key

    def call(self, use: Callable[[Any], Any]) -> Any:
        """`use` of a new client, which therefore remembers nothing of other jobs."""
        import cirq_ionq

        client: Any = cirq_ionq.Service(remote_host=self.host, api_key=self.checked_key())._client
        pages = iter(range(_MOST_PAGES))

        def once(request: Callable[[], Any], body: object) -> _Reply:
            if next(pages, None) is None:
                raise malformed()
            return self._reply_to(request)

        # The client's own method repeats any request, a submission too, and hides the status code.
        client._make_request = once
        try:
            return within(self._limit, lambda: use(client), "IonQ")
        except (KeyError, TypeError):
            raise malformed() from None

    def scrubbed(self, message: object) -> str:
        return quoted(str(message).replace(self.checked_key(), "***"))

    def _reply_to(self, request: Callable[[], Any]) -> _Reply:
        import requests
        from urllib3.exceptions import NewConnectionError

        try:
            response = request()
        except requests.RequestException as error:
            if error.args and isinstance(getattr(error.args[0], "reason", None), NewConnectionError):
                raise NotTakenError(f"cannot connect to {self.host}", "check the connection") from None
            cause = f"the connection to IonQ broke ({type(error).__name__})"
            raise NoAnswerError(cause, "check the connection, and try again") from None
        data = None
        with contextlib.suppress(ValueError, RecursionError):
            data = response.json()
        if not response.ok:
            raise self._explained(response.status_code, data, response.reason)
        if not isinstance(data, dict):
            raise malformed()
        return _Reply(data)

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
