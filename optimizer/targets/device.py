from typing import Any

from optimizer.manager import FormPass
from optimizer.routing.selection import term_for


def to_device(options: Any) -> Any:
    return [FormPass("route", lambda term: term_for(term, options.target, options))]
