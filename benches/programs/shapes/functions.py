"""Many small files, and one file of many functions, each of which prints, raises and catches."""

import importlib
import sys
from pathlib import Path

FUNCTION = """
def step{0}(total):
    print("step", {0})
    try:
        raise KeyError({0})
    except KeyError:
        return total + 1
"""

size, total = int(sys.argv[1]), 0
sys.path.insert(0, "")
Path("generated_large.py").write_text("".join(map(FUNCTION.format, range(size))))
for number in range(size):
    Path(f"generated_{number}.py").write_text(FUNCTION.format(0))
large = importlib.import_module("generated_large")
for number in range(size):
    total = getattr(large, f"step{number}")(total)
    total = importlib.import_module(f"generated_{number}").step0(total)
raise ValueError(total)
