"""What the sections share: environments, timing, and tables."""

import json
import os
import signal
import statistics
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from toolchain import install

HERE = Path(__file__).resolve().parent
WORKLOADS = sorted((HERE / "workloads").glob("[a-z]*.py"))
PROGRAMS = HERE / "programs"
USUAL_SCALE = 1000

Word = str | int | Path


class Failed(Exception):
    """A measured command went wrong, or took too long."""


@contextmanager
def deadline(process: subprocess.Popen[Any], seconds: float) -> Iterator[None]:
    """Kill a process's group after some time, or as the block ends. Unlike a time-out, this does not poll."""

    def kill() -> None:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)

    timer = threading.Timer(seconds, kill)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        kill()


@dataclass(frozen=True)
class Run:
    seconds: float
    output: str


@dataclass(frozen=True)
class Bench:
    pythons: dict[str, Path]
    wheel: Path
    folder: Path
    size: float
    runs: int

    @property
    def version(self) -> str:
        """The Python for the figures that are measured on only one."""
        return "3.13" if "3.13" in self.pythons else [*self.pythons][-1]

    @property
    def trace(self) -> Path:
        return self.folder / "run.unstep"

    def scaled(self, usual: int) -> int:
        return max(1, round(usual * self.size))

    def environment(self, *packages: str, version: str | None = None) -> Path:
        """The Python of an environment that has unstep, these packages and no others."""
        version = version or self.version
        folder = self.folder / "-".join([version, *packages])
        return install(folder, self.pythons[version], self.wheel, *packages) / "python"

    def run(
        self, *command: Word, cwd: Path | None = None, limit: float = 600, status: int = 0, **variables: str
    ) -> Run:
        """Time a whole process, which must end with `status`."""
        start = time.perf_counter()
        with (
            subprocess.Popen(
                [str(word) for word in command],
                cwd=cwd or self.folder,
                env={**os.environ, "PYTHONHASHSEED": "0", **variables},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                start_new_session=True,
            ) as process,
            deadline(process, limit),
        ):
            output, errors = process.communicate()
        seconds = time.perf_counter() - start
        if seconds >= limit:
            raise Failed(f"over {limit:g} s")
        if process.returncode != status:
            raise Failed(
                f"status {process.returncode}: {(errors or output).strip().rpartition(os.linesep)[2]}"
            )
        return Run(seconds, output)

    def record(
        self,
        python: Path,
        *program: Word,
        cwd: Path | None = None,
        limit: float = 600,
        status: int = 0,
        **variables: str,
    ) -> Run:
        """Time `unstep record`, which ends once `self.trace` is whole."""
        self.trace.unlink(missing_ok=True)
        command: list[Word] = [python.with_name("unstep"), "record", "--quiet", "-o", self.trace, *program]
        return self.run(*command, cwd=cwd, limit=limit, status=status, **variables)

    def steps(self, python: Path) -> int:
        """The length of the latest recording."""
        facts = json.loads(self.run(python.with_name("unstep"), "info", "--json", self.trace).output)
        if not facts["complete"] or facts["stopped"]:
            raise Failed(f"the recording ended early: {facts['stopped']}")
        return int(facts["steps"])

    def ratio(self, measured: Callable[[], Run], baseline: Callable[[], Run]) -> float:
        """The median, over runs that alternate, of how many times longer `measured` takes."""
        return statistics.median(measured().seconds / baseline().seconds for _ in range(self.runs))


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.1f}x" if ratio >= 2 else f"{ratio:.2f}x"


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.1f} ms"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.1f} MB"


def limit(text: str, holds: bool) -> str:
    """The cell that gives a figure's limit."""
    return text if holds else f"{text}: MISSED"
