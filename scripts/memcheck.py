"""Record the recorder's sample programs under valgrind, and fail if unstep's code touches memory wrongly.

Errors that have no frame of unstep's are CPython's or a library's own, and are left out.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from toolchain import ROOT, TARGET, build_wheel, find_pythons, install, say

PROGRAMS = ROOT / "tests" / "programs" / "recorder"
# These use up the stack or the process's limits, which valgrind needs for itself.
LEFT_OUT = ("recursion.py", "hostile_process.py")
# How near to the fault a frame of unstep's must be. Further out, it is only a patch that passed a call on.
NEAR_FRAMES = 3
RECORD = """
import runpy, sys, unstep
with unstep.record("run.unstep"):
    runpy.run_path(sys.argv.pop(), None, "__main__")
"""


def faults(programs: Path, program: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        options = (
            "--xml=yes",
            f"--xml-file={folder}/%p.xml",
            "--leak-check=no",
            "--child-silent-after-fork=yes",
        )
        done = subprocess.run(
            ["valgrind", *options, programs / "python", "-c", RECORD, program],
            cwd=folder,
            env={**os.environ, "PYTHONMALLOC": "malloc"},
            capture_output=True,
            check=False,
        )
        found = [] if (Path(folder) / "run.unstep").exists() else [f"no trace: {done.stderr.decode()[-300:]}"]
        for report in Path(folder).glob("*.xml"):
            for error in ElementTree.parse(report).iter("error"):
                frames = list(error.iterfind("stack[1]/frame"))[:NEAR_FRAMES]
                is_leak = error.findtext("kind", "").startswith("Leak")
                if not is_leak and any("_native" in frame.findtext("obj", "") for frame in frames):
                    found.append(f"{error.findtext('what')}: {[frame.findtext('fn') for frame in frames]}")
    print(f"{program.name}: {len(found)} faults", *found, sep="\n  ", flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default="3.13", help="the version to run")
    python = find_pythons()[parser.parse_args().python]
    if shutil.which("valgrind") is None:
        sys.exit("valgrind is needed, and is not on PATH")
    programs = install(
        TARGET / "memcheck" / python.resolve().name, python, build_wheel(python), "numpy", "greenlet"
    )
    say("Recording under valgrind")
    samples = [path for path in sorted(PROGRAMS.glob("*/*.py")) if path.name not in LEFT_OUT]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(any(list(pool.map(lambda program: faults(programs, program), samples))))


if __name__ == "__main__":
    main()
