"""Tells the recorder which exception failed a test, for `replay --failure`."""

from collections.abc import Generator
from typing import Any

import pytest

from unstep import _native


class FailureMarker:
    # Outermost, to see the outcome as xfail and unittest's support leave it.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, call: "pytest.CallInfo[None]") -> Generator[None, Any, None]:
        outcome = yield
        if outcome.excinfo is None and outcome.get_result().failed:
            mark(call)

    def pytest_exception_interact(self, node: object, call: "pytest.CallInfo[Any]") -> None:
        if isinstance(node, pytest.Collector):
            mark(call)


def mark(call: "pytest.CallInfo[Any]") -> None:
    if call.excinfo is None or not _native.is_recording():
        return
    error = call.excinfo.value
    if isinstance(error, pytest.Collector.CollectError):
        error = error.__cause__ or error
    _native.mark_failure(error)
