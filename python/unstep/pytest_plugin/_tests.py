"""Records the process that runs the tests, and tells the packer where each one starts and ends."""

import itertools
import os
import sys
from collections.abc import Collection, Generator
from pathlib import Path
from typing import Any

import pytest

from unstep import _native
from unstep._session import Recording

PROPERTY = "unstep_trace"
"""The property of a test's last report, and of its JUnit entry, that holds the path of its trace."""

WARNING = "unstep_warning"
"""The attribute of a report that says why there is no trace."""

NOTE = "unstep_rerun"
"""The attribute of a report that says how a second run went, if not as the first did."""


class TestRecorder:
    def __init__(self, root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.recording: Recording | None = None
        # The process in which a test is running.
        self.running_in: int | None = None
        self.failed = False
        self.numbers = itertools.count()
        # The fixtures that outlive one test, each with its number.
        self.shared: dict[pytest.FixtureDef[Any], int] = {}

    def start(self) -> Recording:
        if self.recording is None:
            try:
                self.recording = Recording(_native.Session.for_tests(sys.executable, self.root, self.folder))
            except (OSError, RuntimeError) as error:
                pytest.exit(f"unstep: cannot record: {error}", pytest.ExitCode.USAGE_ERROR)
        return self.recording

    @property
    def running(self) -> bool:
        return self.running_in == os.getpid()

    def stop(self) -> None:
        if self.recording:
            self.recording.stop()
            self.recording = None
            self.shared.clear()

    def begin(self, name: str, fixtures: Collection[str] = ()) -> None:
        """Start the trace of a test, or of some other work that can fail."""
        session = self.start().session
        self.end()
        used = [number for fixture, number in self.shared.items() if fixture.argname in fixtures]
        name = name.encode(errors="backslashreplace").decode()
        self.send(session.test_started(name, list(self.shared.values()), used))
        self.running_in, self.failed = os.getpid(), False

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> None:
        # The workers of xdist's controller must not join its recording.
        if session.config.pluginmanager.has_plugin("dsession"):
            self.stop()

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        if self.running:
            yield
            return
        self.begin(collector.nodeid)
        outcome = yield
        path, _ = self.end(failed=outcome.excinfo is None and outcome.get_result().failed)
        if path:
            setattr(outcome.get_result(), PROPERTY, path)

    # The three phases are hooked, and not the protocol around them, since a rerun repeats only the phases.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        self.begin(item.nodeid, getattr(item, "fixturenames", ()))
        yield

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: "pytest.FixtureDef[Any]") -> Generator[None, None, None]:
        yield
        if self.recording and self.running and fixturedef.scope != "function":
            self.shared[fixturedef] = number = next(self.numbers)
            self.send(self.recording.session.fixture_ready(number))

    def pytest_fixture_post_finalizer(self, fixturedef: "pytest.FixtureDef[Any]") -> None:
        self.shared.pop(fixturedef, None)

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        outcome = yield
        if outcome.excinfo is not None:
            return
        report = outcome.get_result()
        self.failed |= report.failed
        if report.when == "teardown":
            # pytest-rerunfailures counts attempts. One that passes after a failure is kept, to compare them.
            path, warning = self.end(failed=getattr(item, "execution_count", 1) > 1)
            if path:
                # Also on the item, so that the last attempt of a flaky test tells of the earlier ones.
                item.user_properties.append((PROPERTY, path))
                report.user_properties.append((PROPERTY, path))
            if warning:
                setattr(report, WARNING, warning)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        # Subtests are reported here alone.
        self.failed |= report.failed

    def end(self, *, failed: bool = False) -> tuple[str | None, str | None]:
        """End the running test, and return its trace's path and any warning."""
        if not (self.recording and self.running):
            return None, None
        self.running_in, failed = None, failed or self.failed
        self.send(self.recording.session.test_ended(failed))
        # No answer would come to a fork that could not be recorded.
        is_heard = self.recording.pid == os.getpid() or _native.is_recording()
        path, warning = self.recording.session.kept() if failed and is_heard else (None, None)
        return (None if path is None else str(path)), warning

    @pytest.hookimpl(tryfirst=True)
    def pytest_keyboard_interrupt(self, excinfo: "pytest.ExceptionInfo[BaseException]") -> None:
        """Ctrl-C is how a user kills a test that hangs."""
        if self.running and isinstance(excinfo.value, KeyboardInterrupt) and _native.is_recording():
            _native.mark_failure(excinfo.value)
            self.failed = True

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        path, _ = self.end()
        summary = session.config.pluginmanager.get_plugin("unstep-summary")
        if path and summary:
            summary.add("(interrupted)", path)
        self.stop()

    @staticmethod
    def send(message: str) -> None:
        if _native.is_recording():
            _native.send_message(message)
