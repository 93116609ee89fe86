"""Decides which parts of the plugin this process needs."""

import os
import pdb
from pathlib import Path

import pytest

from unstep import _native
from unstep._session import require_linux
from unstep.pytest_plugin._failures import FailureMarker
from unstep.pytest_plugin._summary import Summary
from unstep.pytest_plugin._tests import TestRecorder


def configure(config: pytest.Config, *, recorded: bool) -> None:
    config.pluginmanager.register(FailureMarker(), "unstep-failures")
    config.pluginmanager.register(QuietBreakpoints(), "unstep-breakpoints")
    if not config.getoption("unstep"):
        return
    is_worker = hasattr(config, "workerinput")
    if recorded:
        if not is_worker:
            config.pluginmanager.register(AlreadyRecorded(), "unstep-summary")
        return
    # No shell expands `addopts`, or a `~` after `=`. pytest does the same for --junit-xml.
    given = os.path.expanduser(os.path.expandvars(config.getoption("unstep_dir")))
    folder = Path(os.path.abspath(config.invocation_params.dir / given))
    try:
        require_linux()
        _native.check_test_settings(config.rootpath, folder)
    except (OSError, ValueError) as error:
        raise pytest.UsageError(f"unstep: {error}") from None
    config.pluginmanager.register(TestRecorder(config.rootpath, folder), "unstep-tests")
    if not is_worker:
        config.pluginmanager.register(Summary(config.invocation_params.dir, folder), "unstep-summary")


class QuietBreakpoints:
    """Takes back `pdb.set_trace` from pytest, whose own would print a banner and stop capturing output."""

    def __init__(self) -> None:
        self.set_trace = pdb.set_trace

    def pytest_sessionstart(self) -> None:
        pdb.set_trace = self.set_trace


class AlreadyRecorded:
    def pytest_report_header(self) -> str:
        return "unstep: this run is recorded as a whole, so --unstep keeps no trace for each test"
