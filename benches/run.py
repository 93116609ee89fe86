"""Measure unstep, each figure beside its baseline from the same run, and print Markdown tables.

It builds the wheel and installs it in environments that are thrown away. Use an otherwise idle Linux machine.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))

from growth import growth
from harness import Bench, Failed
from page import page
from peers import peers
from recording import changes, memory, overhead, scale, startup
from replaying import replay
from suite_costs import suites
from toolchain import VERSIONS, build_wheel, find_pythons

SECTIONS = {
    section.__name__: section
    for section in (overhead, suites, scale, memory, startup, changes, replay, growth, page, peers)
}


def parse() -> argparse.Namespace:
    listed = "\n".join(f"  {name:10}{section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--python", action="append", choices=VERSIONS, help="default: each that is found")
    parser.add_argument("--runs", type=int, default=3, help="how many runs a median is taken from")
    parser.add_argument(
        "--size", type=float, default=1, help="multiplies every scale: 0.01 only tries things"
    )
    parser.add_argument("--wheel", type=Path, help="measure this wheel, and build none")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"no such section: {', '.join(unknown)}")
    return options


def machine() -> str:
    details = Path("/proc/cpuinfo").read_text().partition("model name")[2]
    processor = details.partition("\n")[0].strip("\t: ") or platform.machine()
    size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, {size / 2**30:.0f} GiB, {platform.system()}"


def main() -> None:
    options = parse()
    pythons = {
        version: path for version, path in find_pythons().items() if version in (options.python or VERSIONS)
    }
    if not pythons:
        sys.exit(f"Python {' and '.join(options.python)} was not found")
    wheel = options.wheel.resolve() if options.wheel else build_wheel(next(iter(pythons.values())))
    print(f"Measured on {machine()}.")
    failed = False
    with tempfile.TemporaryDirectory(prefix="unstep-bench-") as folder:
        bench = Bench(pythons, wheel, Path(folder), options.size, options.runs)
        for name in options.sections or SECTIONS:
            try:
                SECTIONS[name](bench)
            except Failed as error:
                print(f"\nThe section {name} failed: {error}")
                failed = True
    sys.exit(failed)


if __name__ == "__main__":
    main()
