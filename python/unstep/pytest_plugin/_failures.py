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
        if outcome.excinfo is None and outcome.get_result().failed and call.excinfo:
            mark(call.excinfo.value)

    # Innermost, so that the failure is in the trace before that is written.
    @pytest.hookimpl(hookwrapper=True, trylast=True)
    def pytest_make_collect_report(self) -> Generator[None, Any, None]:
        outcome = yield
        report = outcome.get_result() if outcome.excinfo is None else None
        if report is not None and report.failed and (call := getattr(report, "call", None)) and call.excinfo:
            mark(call.excinfo.value)


def mark(error: BaseException) -> None:
    """Mark the exception that pytest's own may only wrap."""
    kind = type(error).__module__, type(error).__name__
    if kind == ("_pytest.doctest", "MultipleDoctestFailures"):
        for failure in vars(error)["failures"]:
            mark(failure)
    elif kind == ("doctest", "UnexpectedException"):
        mark(vars(error)["exc_info"][1])
    elif isinstance(error, pytest.Collector.CollectError) and error.__cause__:
        mark(error.__cause__)
    # The recorder has seen doctest report a wrong output.
    elif kind != ("doctest", "DocTestFailure") and _native.is_recording():
        _native.mark_failure(error)
