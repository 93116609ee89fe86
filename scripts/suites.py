"""Record slices of real packages' test suites, and compare each test's outcome with a plain run's.

With --audit, the recorder compares all objects at every step, which is very slow. Each change that it then
finds late is a write that no barrier saw, and is listed.
"""

from __future__ import annotations

import argparse
import collections
import io
import itertools
import json
import os
import re
import subprocess
import sys
import tarfile
import time
import tomllib
import urllib.request
from pathlib import Path
from typing import NamedTuple

from toolchain import TARGET, attempt, build_wheel, find_pythons, install, say, uv

HOME = TARGET / "suites"
PYTEST = ("-m", "pytest", "-p", "no:cacheprovider", "-q", "-rA", "--tb=no", "--show-capture=no")
OUTCOMES = (
    re.compile(r"^(?P<outcome>PASSED|FAILED|ERROR|XFAIL|XPASS) (?P<test>\S+::.*?)(?: - .*)?$", re.MULTILINE),
    re.compile(r"^\w+ \((?P<test>[\w.]+)\)(?:\n.*)? \.\.\. (?P<outcome>ok|FAIL|ERROR)$", re.MULTILINE),
)


class Suite(NamedTuple):
    # Python's arguments, in the folder of the package's source, or of the installed packages.
    arguments: tuple[str, ...]
    needs: tuple[str, ...] = ()
    # The folders to take from the source, if the wheel has no tests.
    source: tuple[str, ...] = ()


def pytest(prefix: str, names: str, *options: str) -> tuple[str, ...]:
    return (*PYTEST, *options, *(f"{prefix}{name}.py" for name in names.split()))


SUITES = {
    "numpy": Suite(
        pytest("numpy/_core/tests/test_", "indexing memmap records shape_base item_selection"),
        ("hypothesis",),
    ),
    "pandas": Suite(
        pytest(
            "pandas/tests/",
            "frame/methods/test_fillna series/indexing/test_indexing reshape/concat/test_concat",
        ),
        ("hypothesis",),
    ),
    "pyarrow": Suite(pytest("pyarrow/tests/test_", "table scalars io"), ("hypothesis", "pandas", "pytz")),
    "sqlalchemy": Suite(
        pytest("test/", "sql/test_resultset orm/test_session base/test_result"),
        ("greenlet",),
        ("test", "lib/sqlalchemy/testing", "pyproject.toml", "setup.cfg"),
    ),
    "django": Suite(
        ("tests/runtests.py", "-v2", "--parallel=1", "basic", "lookup", "requests_tests", "signals"),
        (),
        ("tests",),
    ),
    "aiohttp": Suite(
        pytest(
            "tests/test_",
            "http_parser streams web_request websocket_parser",
            "--noconftest",
            "-p",
            "aiohttp.pytest_plugin",
        ),
        ("pytest-mock",),
        ("tests",),
    ),
    "lxml": Suite(
        (
            "-m",
            "unittest",
            "-v",
            *(f"lxml.tests.test_{name}" for name in ("elementtree", "objectify", "xpathevaluator")),
        ),
        (),
        ("src/lxml/tests",),
    ),
    "pillow": Suite(
        pytest("Tests/test_", "image image_access numpy imagedraw image_array"),
        ("numpy",),
        ("Tests", "conftest.py"),
    ),
    "attrs": Suite(
        pytest("tests/test_", "slots dunders setattr next_gen"), ("hypothesis",), ("tests", "conftest.py")
    ),
    "msgpack": Suite((*PYTEST, "test"), (), ("test",)),
    "pyyaml": Suite((*PYTEST, "tests"), (), ("tests",)),
    "scipy": Suite(
        pytest("scipy/", "sparse/tests/test_construct linalg/tests/test_blas ndimage/tests/test_morphology"),
        ("hypothesis",),
    ),
}


def fetch_source(package: str, version: str, folders: tuple[str, ...]) -> Path:
    """Unpack some folders of a release's source. Its package is left out, so the installed one is tested."""
    home = HOME / f"{package}-{version}"
    if not home.exists():
        lock = uv("pip", "compile", "-", "--no-deps", "--format", "pylock.toml")
        found = subprocess.check_output(lock, input=f"{package}=={version}", text=True)
        with urllib.request.urlopen(tomllib.loads(found)["packages"][0]["sdist"]["url"]) as download:
            content = io.BytesIO(download.read())
        with tarfile.open(fileobj=content) as archive:
            for member in archive:
                member.name = member.name.partition("/")[2]
                if any(Path(member.name).is_relative_to(folder) for folder in folders):
                    archive.extract(member, home, filter="data")
    return home


def folder_of(name: str, suite: Suite, programs: Path) -> Path:
    installed = next(programs.parent.glob("lib/*/site-packages"))
    if not suite.source:
        return installed
    version = attempt(
        programs / "python", "-c", f"import importlib.metadata as m; print(m.version({name!r}))"
    )
    source = fetch_source(name, str(version), suite.source)
    # Tests that belong inside the package.
    for folder in suite.source:
        if folder.startswith("src/") and not (link := installed / folder.removeprefix("src/")).exists():
            link.symlink_to(source / folder)
    return source


def outcomes(
    command: list[str | Path], folder: Path, seconds: int, **variables: str
) -> tuple[dict[str, str], str]:
    """Each test's outcome, and how the run ended."""
    environment = {**os.environ, "PYTHONHASHSEED": "0", "COLUMNS": "1000", **variables}
    done = subprocess.run(
        ["timeout", "--kill-after=60", "--signal=INT", str(seconds), *command],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    (HOME / "latest.log").write_text(done.stdout)
    matches = (match for pattern in OUTCOMES for match in pattern.finditer(done.stdout))
    return {
        re.sub(r"0x\w+", "", match["test"]): match["outcome"] for match in matches
    }, f"status {done.returncode}"


def late_changes(programs: Path, trace: Path) -> collections.Counter[str]:
    """How often each kind of change was found late, with the key or the attribute that it set."""
    found: collections.Counter[str] = collections.Counter()
    with subprocess.Popen([programs / "unstep", "dump", "--json", trace], stdout=subprocess.PIPE) as dump:
        for record, following in itertools.pairwise(map(json.loads, dump.stdout or ())):
            if record["record"] == "late":
                key = following.get("key") or following.get("name") or ""
                label = key.get("label") if isinstance(key, dict) else key
                found[f"{following.get('change', following['record'])} {label}"] += 1
    return found


def check(name: str, programs: Path, audit_seconds: int | None) -> bool:
    suite, trace = SUITES[name], HOME / "traces" / f"{name}.unstep"
    folder = folder_of(name, suite, programs)
    record: list[str | Path] = [
        programs / "unstep",
        "record",
        "--quiet",
        "--include",
        "**/tests/**",
        "-o",
        trace,
    ]
    trace.parent.mkdir(exist_ok=True)
    if audit_seconds:
        outcomes([*record, *suite.arguments], folder, audit_seconds, UNSTEP_AUDIT_ALL="1")
        late = late_changes(programs, trace)
        steps = json.loads(attempt(programs / "unstep", "info", "--json", trace) or "{}").get("steps")
        print(f"{name}: {steps} steps, {late.total()} late changes")
        print(
            *(f"  {count} x {change}\n" for change, count in late.most_common(20)),
            sep="",
            end="",
            flush=True,
        )
        return not late
    start = time.monotonic()
    plain, plain_end = outcomes([programs / "python", *suite.arguments], folder, 1800)
    middle = time.monotonic()
    recorded, end = outcomes([*record, *suite.arguments], folder, 1800)
    ratio = (time.monotonic() - middle) / (middle - start)
    stopped = json.loads(attempt(programs / "unstep", "info", "--json", trace) or "{}").get(
        "stopped", "no trace"
    )
    different = sorted(
        test for test in plain.keys() | recorded.keys() if plain.get(test) != recorded.get(test)
    )
    print(f"{name}: {len(plain)} tests, {len(different)} differ, {ratio:.1f}x, {end}, stopped: {stopped}")
    print(
        *(f"  {test}: {plain.get(test)}, recorded {recorded.get(test)}\n" for test in different[:20]),
        sep="",
        end="",
        flush=True,
    )
    return bool(plain) and not different and plain_end == end and stopped is None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=f"some of: {', '.join(SUITES)}")
    parser.add_argument("--python", default="3.13", help="the version to run")
    parser.add_argument("--audit", type=int, metavar="SECONDS", help="audit each suite for this long")
    options = parser.parse_args()
    if unknown := set(options.suites) - SUITES.keys():
        parser.error(f"there is no suite {', '.join(sorted(unknown))}")
    python = find_pythons()[options.python]
    needs = [need for name in options.suites for need in (name, *SUITES[name].needs)]
    programs = install(HOME / options.python, python, build_wheel(python), "pytest", *needs)
    # pytest would otherwise go on up to this project's own settings.
    (HOME / "pytest.ini").touch()
    say("Running the suites")
    results = [check(name, programs, options.audit) for name in options.suites]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
