"""Makes `sys.exc_info()` and `sys.exception()` answer for the recorded program."""

import contextlib
import contextvars
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from unstep._values.missing import Missing

if TYPE_CHECKING:
    from unstep._native import Names

_real_info, _real_exception = sys.exc_info, sys.exception
# The names that code is running in, and what this process was handling when that began.
_running: contextvars.ContextVar[tuple["Names", BaseException | None]] = contextvars.ContextVar("running")


def _info() -> tuple[Any, Any, Any]:
    names, outer = _running.get((None, None))
    if names is None or _real_exception() is not outer:
        return _real_info()
    error, traceback = names.handled()
    return (error if error is None or type(error) is Missing else type(error)), error, traceback


def _exception() -> Any:
    return _info()[1]


@contextlib.contextmanager
def as_recorded(names: "Names") -> Iterator[None]:
    before, token = (sys.exc_info, sys.exception), _running.set((names, _real_exception()))
    sys.exc_info, sys.exception = _info, _exception
    try:
        yield
    finally:
        sys.exc_info, sys.exception = before
        _running.reset(token)
