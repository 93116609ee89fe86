"""Gathers the traces from the tests' reports, which may come from other processes, and lists them."""

import contextlib
import os
import re
import shlex
import time
from pathlib import Path
from typing import Any

import pytest

from unstep import _native
from unstep.pytest_plugin._tests import NOTE, PROPERTY, WARNING

CRASH_PATIENCE = 5.0
"""The seconds that a crashed worker's packer gets to write the trace."""


def _shown(path: Path, here: Path) -> str:
    return shlex.quote(os.path.relpath(path, here) if path.is_relative_to(here) else str(path))


def replay_command(path: Path, here: Path) -> str:
    return f"unstep replay --failure {_shown(path, here)}"


def printable(text: str) -> str:
    return text if text.isprintable() else ascii(text)


class Summary:
    def __init__(self, here: Path, folder: Path, has_pages: bool) -> None:
        self.has_pages = has_pages
        self.here = here
        self.folder = folder
        self.folder_is_new = not folder.exists()
        self.older = set(folder.glob("*.unstep"))
        # The test of each trace.
        self.traces: dict[Path, str] = {}
        # What else there is to say of a test.
        self.advice: dict[str, list[str]] = {}
        self.of_pages: str | None = None
        self.warning: str | None = None

    def add(self, test: str, path: object) -> None:
        self.traces.setdefault(Path(str(path)), test)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.warning = self.warning or getattr(report, WARNING, None)
        if note := getattr(report, NOTE, None):
            self.advice[report.nodeid] = [note, "`pytest --unstep` records the first run of each test."]
        for name, value in report.user_properties:
            if name == PROPERTY:
                self.add(report.nodeid, value)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if path := getattr(report, PROPERTY, None):
            self.add(report.nodeid, path)

    @pytest.hookimpl(optionalhook=True, tryfirst=True)
    def pytest_handlecrashitem(self, crashitem: str, report: pytest.TestReport) -> None:
        """An xdist worker died in this test, and so could not say where its packer puts the trace."""
        stem = _native.test_trace_path(self.folder, crashitem).stem
        function = _native.test_trace_path(self.folder, crashitem.partition("[")[0]).stem
        # A parameter that is a secret is masked in the name.
        named = re.compile(rf"{re.escape(stem)}(-\d+)?|{re.escape(function)}-.*redacted-\d.*")
        deadline = time.monotonic() + CRASH_PATIENCE
        while time.monotonic() < deadline:
            for path in set(self.folder.glob("*.unstep")) - self.older - self.traces.keys():
                if named.fullmatch(path.stem):
                    report.user_properties.append((PROPERTY, str(path)))
                    # JUnit XML takes properties only from the report of a teardown, and there was none.
                    report.longrepr = f"{report.longrepr}\n{PROPERTY}: {path}"
                    return
            time.sleep(0.02)

    def pytest_sessionfinish(self) -> None:
        if self.has_pages and self.traces:
            from unstep.pytest_plugin import _pages

            try:
                index = _pages.write(self.folder, self.traces)
                self.of_pages = f"Each has a page to open in a browser: {_shown(index, self.here)}"
            except OSError as error:
                self.of_pages = f"unstep: the pages have no index: {error}"

    def pytest_unconfigure(self) -> None:
        # A slow test has a trace while it runs, which leaves the folder behind if it passes.
        if self.folder_is_new:
            with contextlib.suppress(OSError):
                self.folder.rmdir()

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if not (self.traces or self.advice or self.warning):
            return
        terminalreporter.section("unstep traces")
        lines: dict[str, list[str]] = {}
        for path, test in self.traces.items():
            lines.setdefault(test, []).append(replay_command(path, self.here))
        for test, advice in self.advice.items():
            lines.setdefault(test, []).extend(map(printable, advice))
        for test, said in lines.items():
            terminalreporter.line(printable(test))
            for line in said:
                terminalreporter.line(f"  {line}")
        if self.of_pages:
            terminalreporter.line(self.of_pages)
        if self.warning:
            terminalreporter.line(f"unstep: some traces are missing: {self.warning}", yellow=True)
