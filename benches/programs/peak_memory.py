"""Run the script named first, then print this process's peak memory in kilobytes."""

import runpy
import sys
from pathlib import Path

del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
print(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
