"""`pytest --unstep`: keeps a trace of each test that fails.

pytest imports this in every run, so all the work is in modules that are imported only when they are needed.
It must load in any version of pytest, so its annotations are not evaluated.
"""

from __future__ import annotations

import sys
from collections.abc import Generator
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("unstep", "time-travel debugging")
    group.addoption("--unstep", action="store_true", help="keep a trace of each test that fails or errors")
    group.addoption(
        "--unstep-rerun",
        action="store_true",
        help="run at full speed, and record a second run of each test that fails",
    )
    group.addoption(
        "--unstep-pages", action="store_true", help="also write each trace as an HTML page, and index.html"
    )
    group.addoption(
        "--unstep-dir", metavar="DIR", default="traces", help="the folder for those traces (default: traces)"
    )


def _records_each_test(options: object) -> bool:
    given = vars(options).get
    return bool(given("unstep") or (given("unstep_pages") and not given("unstep_rerun")))


def _is_recorded() -> bool:
    native = sys.modules.get("unstep._native")
    return native is not None and hasattr(native, "is_recording") and native.is_recording()


@pytest.hookimpl(hookwrapper=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> Generator[None, Any, None]:
    if _records_each_test(early_config.known_args_namespace) and not _is_recorded():
        from unstep.pytest_plugin import _setup

        yield from _setup.load_conftests(early_config)
    else:
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    recorded = _is_recorded()
    config.option.unstep = _records_each_test(config.option)
    if recorded or config.getoption("unstep") or config.getoption("unstep_rerun"):
        from unstep.pytest_plugin import _setup

        _setup.configure(config, recorded=recorded)
