"""Decides which parts of the plugin this process needs."""

import argparse
import os
import pdb
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from unstep import _native
from unstep._session import require_linux
from unstep.pytest_plugin._causes import Causes
from unstep.pytest_plugin._failures import FailureMarker, mark
from unstep.pytest_plugin._summary import Summary, replay_command
from unstep.pytest_plugin._tests import TestRecorder

_RECORDER = pytest.StashKey[TestRecorder]()


def _recorder(config: pytest.Config, options: argparse.Namespace) -> TestRecorder:
    if _RECORDER not in config.stash:
        # No shell expands `addopts`, or a `~` after `=`. pytest does the same for --junit-xml.
        given = os.path.expanduser(os.path.expandvars(options.unstep_dir))
        folder = Path(os.path.abspath(config.invocation_params.dir / given))
        try:
            require_linux()
            _native.check_test_settings(config.rootpath, folder)
        except (OSError, ValueError) as error:
            raise pytest.UsageError(f"unstep: {error}") from None
        config.stash[_RECORDER] = TestRecorder(config.rootpath, folder)
        config.add_cleanup(config.stash[_RECORDER].stop)
    return config.stash[_RECORDER]


def load_conftests(config: pytest.Config) -> Generator[None, Any, None]:
    """Record the first conftest.py files, unless this process may turn out to run no tests."""
    options = config.known_args_namespace
    distributes = any(getattr(options, name, None) for name in ("numprocesses", "tx", "looponfail"))
    if (distributes and "PYTEST_XDIST_WORKER" not in os.environ) or options.help or options.version:
        yield
        return
    try:
        recorder = _recorder(config, options)
    except pytest.UsageError:
        # It is raised again once pytest can report it.
        yield
        return
    recorder.begin("conftest.py")
    outcome = yield
    if outcome.excinfo is not None:
        mark(outcome.excinfo[1].__cause__ or outcome.excinfo[1])
    path, _ = recorder.end(failed=outcome.excinfo is not None)
    if outcome.excinfo is not None:
        recorder.stop()
    if path:
        print(f"unstep: conftest.py failed: {replay_command(Path(path), Path.cwd())}", file=sys.__stderr__)


def configure(config: pytest.Config, *, recorded: bool) -> None:
    records_all = recorded or config.getoption("unstep")
    if records_all:
        config.pluginmanager.register(FailureMarker(), "unstep-failures")
        config.pluginmanager.register(QuietBreakpoints(), "unstep-breakpoints")
    if not (config.getoption("unstep") or config.getoption("unstep_rerun")):
        return
    is_worker = hasattr(config, "workerinput")
    if recorded and _RECORDER not in config.stash:
        if not is_worker:
            config.pluginmanager.register(AlreadyRecorded(), "unstep-summary")
        return
    recorder = _recorder(config, config.option)
    if records_all:
        config.pluginmanager.register(recorder, "unstep-tests")
    else:
        from unstep.pytest_plugin._rerun import Rerun

        config.pluginmanager.register(Rerun(config, recorder, FailureMarker()), "unstep-rerun")
    if not is_worker:
        summary = Summary(config.invocation_params.dir, recorder.folder, config.getoption("unstep_pages"))
        config.pluginmanager.register(summary, "unstep-summary")
        config.pluginmanager.register(Causes(config, summary.advice), "unstep-causes")


class QuietBreakpoints:
    """Takes back `pdb.set_trace` from pytest, whose own would print a banner and stop capturing output."""

    def __init__(self) -> None:
        self.set_trace = pdb.set_trace

    def pytest_sessionstart(self) -> None:
        pdb.set_trace = self.set_trace


class AlreadyRecorded:
    def pytest_report_header(self) -> str:
        return "unstep: this run is recorded as a whole, so --unstep keeps no trace for each test"
