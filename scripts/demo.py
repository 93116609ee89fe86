"""Build unstep into `.venv`, record a program that has a bug, and open the trace at the failure."""

import os
import subprocess
import sys

from toolchain import ROOT, build_wheel, find_pythons, install, say

PROGRAM = "examples/shop.py"
TRACE = "traces/shop.unstep"


def main() -> None:
    pythons = find_pythons()
    python = pythons.get("{}.{}".format(*sys.version_info)) or [*pythons.values()][-1]
    unstep = install(ROOT / ".venv", python, build_wheel(python), "--group", "tutorial") / "unstep"
    say("Installed .venv/bin/unstep")

    os.chdir(ROOT)
    (ROOT / TRACE).parent.mkdir(exist_ok=True)
    say(f"unstep record -o {TRACE} {PROGRAM}")
    # The program fails, which is the point.
    subprocess.run([unstep, "record", "--quiet", "-o", TRACE, PROGRAM], check=False)
    say(f"unstep replay --failure {TRACE}    (try `why`, then `why 2`; `q` leaves)")
    os.execv(unstep, ["unstep", "replay", "--failure", TRACE])


if __name__ == "__main__":
    main()
