"""Explains the first failures of a run, under each one's report and in GitHub's job summary."""

import contextlib
import html
import os
import shlex
import time
from collections.abc import Generator
from typing import Any

import pytest

from unstep import _native
from unstep.pytest_plugin._tests import NOTE, PROPERTY

EACH = 5.0
"""The seconds that explaining one failure may take."""

ALL = 15.0
"""The seconds for all of a run's failures."""

MOST = 20
"""How many failures are explained."""

IN_GIVEN_ORDER = {
    "dsession": ["-n0"],
    "randomly": ["--randomly-dont-reorganize"],
    "random_order": ["--random-order-bucket=none"],
}
"""The options that make each of these plugins run tests in one process, in the order of the command line."""


class Causes:
    def __init__(self, config: pytest.Config, advice: dict[str, list[str]]) -> None:
        """`advice` is what the list of traces says of each test."""
        self.config = config
        self.advice = advice
        # The tests whose traces show another failure than the one that is reported.
        self.different: set[str] = set()
        # The first failed report of each test, and the traces of the test's attempts.
        self.failed: dict[str, pytest.TestReport] = {}
        self.traces: dict[str, list[str]] = {}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failed.setdefault(report.nodeid, report)
        if getattr(report, NOTE, None):
            self.different.add(report.nodeid)
        if traces := [str(value) for name, value in report.user_properties if name == PROPERTY]:
            self.traces[report.nodeid] = traces

    def explain(self, test: str, seconds: float) -> str:
        *earlier, last = self.traces[test]
        if test in self.failed:
            lines, polluters = _native.explain_briefly(last, seconds)
        else:
            lines, polluters = _native.explain_briefly(earlier[-1], seconds, last)
        for polluter in [other for other in polluters if other != test][:1]:
            if (command := self.command(polluter, test)).isprintable():
                lines.append(f"To see whether that test is to blame: {command}")
                self.advice.setdefault(test, []).append(f"An earlier test may be to blame: {command}")
        if lines and test in self.different:
            lines.insert(0, "This explains the second run, which failed differently.")
        return "\n".join(lines)

    def command(self, *tests: str) -> str:
        active = [
            options for name, options in IN_GIVEN_ORDER.items() if self.config.pluginmanager.has_plugin(name)
        ]
        root, here = self.config.rootpath, self.config.invocation_params.dir
        parts = [test.partition("::") for test in tests]
        names = [f"{os.path.relpath(root / file, here)}::{name}" for file, _, name in parts]
        return shlex.join(["pytest", *names, *(option for options in active for option in options)])

    # Outermost, to come before the failures are printed.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> Generator[None, Any, None]:
        tests = [test for test, traces in self.traces.items() if test in self.failed or len(traces) > 1]
        deadline, explained = time.monotonic() + ALL, {}
        for test in tests[:MOST]:
            if (left := deadline - time.monotonic()) > 0:
                explained[test] = self.explain(test, min(EACH, left))
        for test, text in filter(all, explained.items()):
            if test not in self.failed:
                terminalreporter.section(f"why {ascii(test)[1:-1]} failed before it passed (unstep)", "-")
                terminalreporter.line(text)
            elif add_section := getattr(self.failed[test].longrepr, "addsection", None):
                add_section("why (unstep)", text)
        _add_to_job_summary(explained)
        yield
        if rest := len(tests) - len(explained):
            terminalreporter.line(f"unstep: `unstep explain TRACE` explains the other {rest} of the failures")


def _add_to_job_summary(explained: dict[str, str]) -> None:
    # GitHub reads Markdown again after an empty line, and an explanation has none.
    blocks = [
        f"<pre>{html.escape(ascii(test)[1:-1])}\n{html.escape(text)}</pre>\n\n"
        for test, text in explained.items()
        if text
    ]
    if blocks and (path := os.environ.get("GITHUB_STEP_SUMMARY")):
        with contextlib.suppress(OSError), open(path, "a", encoding="utf-8") as summary:
            summary.write("### Why the tests failed\n\n" + "".join(blocks))
