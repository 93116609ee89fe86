"""`unstep.record`."""

import functools
import inspect
import json
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from types import TracebackType
from typing import Any, ParamSpec, Self, TypeVar, cast

from unstep import _native
from unstep._session import Recording, require_linux

P = ParamSpec("P")
R = TypeVar("R")


def _patterns(patterns: str | Iterable[str]) -> list[str]:
    return [patterns] if isinstance(patterns, str) else list(patterns)


class record:
    """Record a part of this process, as a `with` block or as each call of a decorated function.

    All threads are recorded, and so are the Python processes that they start. The trace is whole when the
    block ends, and an exception that leaves the block is the trace's failure. Without a path it is a new
    file in `traces/`. The keywords are the options of `unstep record`, and add to `[tool.unstep]`.
    """

    path: Path | None
    """The trace that was written last, or None if no step was recorded."""

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        include: str | Iterable[str] = (),
        exclude: str | Iterable[str] = (),
        all: bool = False,
        instructions: bool = False,
        last: int | None = None,
        redact: str | Iterable[str] = (),
        not_secret: str | Iterable[str] = (),
        no_redact: bool = False,
        max_depth: int | None = None,
        max_size: int | None = None,
    ) -> None:
        if callable(path):
            raise TypeError("as a decorator, unstep.record needs parentheses: @unstep.record()")
        self.path = None
        self._wanted = None if path is None else os.fspath(path)
        self._name = "block"
        self._options = json.dumps(
            {
                "include": _patterns(include),
                "exclude": _patterns(exclude),
                "all": all,
                "instructions": instructions,
                "last": last,
                "redact": _patterns(redact),
                "not-secret": _patterns(not_secret),
                "no-redact": no_redact,
                "max-depth": max_depth,
                "max-size": max_size,
            }
        )
        self._lock = threading.RLock()
        # Recursive and concurrent calls of a decorated function share one recording.
        self._entered = 0
        self._recording: Recording | None = None

    def __enter__(self) -> Self:
        require_linux()
        with self._lock:
            if self._entered == 0 and _native.is_recording():
                message = (
                    "this process is being recorded already, so unstep.record writes no trace of its own"
                )
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            elif self._entered == 0:
                session = _native.Session.for_block(sys.executable, self._wanted, self._name, self._options)
                self._recording = Recording(session)
            self._entered += 1
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._lock:
            self._entered -= 1
            if self._entered > 0 or self._recording is None:
                return
            if error is not None and not isinstance(error, SystemExit | GeneratorExit):
                _native.mark_failure(error)
            self.path = self._recording.stop()
            self._recording = None

    def __call__(self, function: Callable[P, R]) -> Callable[P, R]:
        self._name = getattr(function, "__name__", self._name)
        if inspect.isasyncgenfunction(function):
            raise TypeError("unstep.record cannot decorate an async generator: use it as a `with` block")

        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            with self:
                return function(*args, **kwargs)

        def generate(*args: P.args, **kwargs: P.kwargs) -> Any:
            with self:
                return (yield from cast(Any, function(*args, **kwargs)))

        async def wait(*args: P.args, **kwargs: P.kwargs) -> Any:
            with self:
                return await cast(Any, function(*args, **kwargs))

        wrapper: Callable[P, Any] = call
        if inspect.isgeneratorfunction(function):
            wrapper = generate
        elif inspect.iscoroutinefunction(function):
            wrapper = wait
        return functools.wraps(function)(wrapper)
