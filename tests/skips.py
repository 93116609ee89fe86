"""A plugin that fails a test which skips for lack of a package. `scripts/test.py` loads it.

The one excuse is a marker in pyproject.toml's group `test` that leaves the package out on this Python.
"""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

# The packages whose name differs from their module's.
PACKAGES = {"PIL": "pillow", "attr": "attrs", "yaml": "pyyaml"}


def left_out(pyproject):
    """The packages that the tests use, and that have no wheel for this Python."""
    listed = tomllib.loads(pyproject.read_text())["dependency-groups"]["test"]
    requirements = [Requirement(line) for line in listed if isinstance(line, str)]
    wanted = [each for each in requirements if each.marker is None or each.marker.evaluate()]
    return {canonicalize_name(each.name) for each in requirements} - {
        canonicalize_name(each.name) for each in wanted
    }


def judged(report, config):
    missing = report.skipped and re.search(r"could not import '(\w+)", str(report.longrepr))
    if missing:
        package = canonicalize_name(PACKAGES.get(missing[1], missing[1]))
        if package not in left_out(Path(config.rootpath, "pyproject.toml")):
            report.outcome = "failed"
            report.longrepr = f"{package} is not installed: add it to the group `test` in pyproject.toml"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return judged((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return judged((yield), collector.config)
