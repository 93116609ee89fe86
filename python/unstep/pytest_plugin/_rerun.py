"""`--unstep-rerun`: records nothing until a test fails, and then a second run of that test."""

import contextlib
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any

import pytest

from unstep.pytest_plugin._tests import NOTE, PROPERTY, WARNING, TestRecorder

_ANNOUNCEMENTS = (
    "pytest_runtest_logstart",
    "pytest_runtest_logfinish",
    "pytest_exception_interact",
    "pytest_warning_recorded",
)
# Addresses, the ids of mocks, and the number that ends the name of each `tmp_path`.
_BY_CHANCE = re.compile(r"0x[0-9a-f]+|id='\d+'|(/test_\w*?)\d+\b")


@dataclass
class Run:
    failure: pytest.TestReport | None = None
    reports: list[pytest.TestReport] = field(default_factory=list)
    """Those that no other plugin has heard."""


class Rerun:
    def __init__(self, config: pytest.Config, recorder: TestRecorder, *helpers: object) -> None:
        """The recorder and the helpers are plugins only during a second run."""
        self.config = config
        self.recorder = recorder
        self.helpers = helpers
        self.run: Run | None = None
        self.holding: contextlib.ExitStack | None = None

    @contextlib.contextmanager
    def alone_hearing(self, *hooks: str) -> Iterator[None]:
        manager, relay = self.config.pluginmanager, self.config.hook
        usual = {hook: getattr(relay, hook) for hook in hooks}
        others = manager.get_plugins() - {self}
        for hook in hooks:
            setattr(relay, hook, manager.subset_hook_caller(hook, others))
        try:
            yield
        finally:
            for hook, caller in usual.items():
                setattr(relay, hook, caller)

    def hold_reports(self) -> None:
        """A failed test's last report has to wait, since it takes the trace's path to JUnit XML and xdist."""
        if self.run and self.holding is None:
            self.holding = contextlib.ExitStack()
            self.holding.enter_context(self.alone_hearing("pytest_runtest_logreport"))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: "pytest.CallInfo[None]") -> None:
        if call.excinfo and call.when == "teardown":
            self.hold_reports()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self.run and self.holding:
            self.run.reports.append(report)
        if self.run and report.failed:
            self.run.failure = self.run.failure or report
            self.recorder.failed = True
            self.hold_reports()

    # Outermost, so that the second run gets a time limit and warning filters of its own.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_protocol(
        self, item: pytest.Item, nextitem: pytest.Item | None
    ) -> Generator[None, Any, None]:
        if self.run:
            yield
            return
        self.run = first = Run()
        outcome = yield
        try:
            if first.failure and outcome.excinfo is None:
                self.run = second = Run()
                last = first.reports[-1] if first.reports else first.failure
                if problem := self.start_recording():
                    setattr(last, WARNING, problem)
                else:
                    self.run_again(item, nextitem)
                    _tell(last, first.failure, second)
        finally:
            if self.holding:
                self.holding.close()
            self.run = self.holding = None
            for report in first.reports:
                item.ihook.pytest_runtest_logreport(report=report)

    def start_recording(self) -> str | None:
        """Return why it cannot start, which is no reason to end the suite."""
        try:
            self.recorder.start()
        except pytest.exit.Exception as error:
            return error.msg.removeprefix("unstep: ")
        return None

    def run_again(self, item: pytest.Item, nextitem: pytest.Item | None) -> None:
        manager = self.config.pluginmanager
        with contextlib.ExitStack() as undo:
            undo.callback(self.recorder.stop)
            undo.enter_context(_as_if_new(item))
            for plugin in (self.recorder, *self.helpers):
                manager.register(plugin)
                undo.callback(manager.unregister, plugin)
            undo.enter_context(self.alone_hearing(*_ANNOUNCEMENTS))
            item.ihook.pytest_runtest_protocol(item=item, nextitem=nextitem)


def _tell(last: pytest.TestReport, failure: pytest.TestReport, second: Run) -> None:
    """Add the outcome of the second run to the last report of the first."""
    if second.failure is None:
        setattr(last, NOTE, "It did not fail when it was run again, so there is no trace.")
        return
    before, again = _describe(failure), _describe(second.failure)
    if _BY_CHANCE.sub(r"\1", before) != _BY_CHANCE.sub(r"\1", again):
        setattr(last, NOTE, f"It failed differently when it was run again, and the trace shows that: {again}")
    for report in second.reports[-1:]:
        last.user_properties.extend([entry for entry in report.user_properties if entry[0] == PROPERTY][-1:])
        setattr(last, WARNING, getattr(report, WARNING, None))


def _describe(report: pytest.TestReport) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    message = (crash.message if crash else report.longreprtext).strip().partition("\n")[0]
    line = f", at line {crash.lineno}" if crash else ""
    return f"{message} (in {report.when}{line})"


@contextlib.contextmanager
def _as_if_new(item: Any) -> Iterator[None]:
    """pytest keeps a method's instance, and a shared fixture's error, which it would only raise again."""
    if vars(item).pop("_instance", None) is not None:
        item._obj = None
    used = item._fixtureinfo.name2fixturedefs.values() if hasattr(item, "_fixtureinfo") else ()
    results = {fixture: fixture.cached_result for overrides in used for fixture in overrides}
    errors = {fixture: result for fixture, result in results.items() if result and result[2] is not None}
    for fixture in errors:
        item._initrequest()
        with contextlib.suppress(Exception):
            fixture.finish(item._request)
    try:
        yield
    finally:
        # Later tests get the first error, as they would have.
        for fixture, result in errors.items():
            fixture.cached_result = fixture.cached_result and result
