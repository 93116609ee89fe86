"""Other recorders for Python, installed in an environment that is thrown away."""

import json
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import (
    USUAL_SCALE,
    WORKLOADS,
    Bench,
    Failed,
    Run,
    deadline,
    milliseconds,
    row,
    table,
    times,
)
from replaying import PROGRAM, line_marked
from toolchain import environment

# The newest Python that both peers support.
VERSION = "3.12"
PEERS = "py-tt-debug==0.8.0", "retracesoftware==0.2.30"
TIME_LIMIT = 30


def py_tt_debug(bench: Bench, programs: Path, workload: Path, scale: int) -> Run:
    for old in bench.folder.glob("peer.db*"):
        old.unlink()
    # Its checkpoints are off: with them it fails more often, with "file is not a database".
    options = "--checkpoint-interval", 0, "--db-path", bench.folder / "peer.db", "--args", scale
    return bench.run(programs / "pyttd", "record", workload, *options, limit=TIME_LIMIT)


def retrace(bench: Bench, programs: Path, workload: Path, scale: int) -> Run:
    (bench.folder / "peer.retrace").unlink(missing_ok=True)
    return bench.run(
        programs / "retracepython", "--recording", "peer.retrace", workload, scale, limit=TIME_LIMIT
    )


def slowdown(recorded: Callable[[], Run], plain: Run) -> str:
    start = time.perf_counter()
    try:
        return times(recorded().seconds / plain.seconds)
    except Failed as error:
        return f"failed after {times((time.perf_counter() - start) / plain.seconds)} ({error})"


def step_back(bench: Bench, adapter: list[str | Path], launch: dict[str, str]) -> str:
    """The time from a `stepBack` over the long run's huge call until the stack there is known."""
    pipe = subprocess.PIPE
    process = subprocess.Popen(
        adapter, cwd=bench.folder, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
    )

    def ask(command: str, until: str | None = None, **arguments: object) -> dict[str, object]:
        """Send a request, and return the body of the event named, or else of the response."""
        assert process.stdin is not None and process.stdout is not None
        body = json.dumps({"seq": 1, "type": "request", "command": command, "arguments": arguments}).encode()
        process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        process.stdin.flush()
        while header := process.stdout.readline():
            process.stdout.readline()
            message = json.loads(process.stdout.read(int(header.split()[1])))
            if message.get("success") is False or message.get("event") == "terminated":
                raise Failed(f"{command} failed")
            if message.get("event") == until if until else message.get("command") == command:
                return dict(message.get("body") or {})
        raise Failed(f"no answer to {command} within {2 * TIME_LIMIT} s")

    with process, deadline(process, 2 * TIME_LIMIT):
        try:
            ask("initialize", adapterID="bench")
            ask("launch", None, **launch)
            ask("setBreakpoints", source={"path": str(PROGRAM)}, breakpoints=[{"line": line_marked("LATE")}])
            if ask("configurationDone", "stopped")["reason"] != "breakpoint":
                ask("continue", "stopped", threadId=1)
            ask("stackTrace", threadId=1)
            start = time.perf_counter()
            ask("stepBack", "stopped", threadId=1)
            # An adapter may put off the work until it is asked where it stands.
            ask("stackTrace", threadId=1)
            return milliseconds(time.perf_counter() - start)
        except Failed as error:
            return str(error)


def peers(bench: Bench) -> None:
    """py-tt-debug and retracesoftware"""
    if VERSION not in bench.pythons:
        raise Failed(f"the peers are measured on Python {VERSION}")
    python = bench.environment(version=VERSION)
    programs = environment(bench.folder / "peers", bench.pythons[VERSION], *PEERS)

    usual, small = bench.scaled(USUAL_SCALE), bench.scaled(USUAL_SCALE // 50)
    columns = "unstep", "retracesoftware", f"unstep at scale {small}", f"py-tt-debug at scale {small}"
    table(f"Recording against a plain run, on Python {VERSION}, at scale {usual}", "workload", *columns)
    for workload in WORKLOADS:
        cells = []
        for scale, peer in (usual, retrace), (small, py_tt_debug):
            plain = bench.run(python, workload, scale)
            cells.append(slowdown(partial(bench.record, python, workload, scale), plain))
            cells.append(slowdown(partial(peer, bench, programs, workload, scale), plain))
        row(workload.stem, *cells)

    rounds = bench.scaled(100_000)
    bench.record(python, PROGRAM, rounds)
    retrace(bench, programs, PROGRAM, rounds)
    table(f"One step back from the end of {bench.steps(python):,} steps", "debugger", "time")
    row("unstep", step_back(bench, [python.with_name("unstep"), "dap"], {"trace": str(bench.trace)}))
    adapter: list[str | Path] = [programs / "replay", "--recording", "peer.retrace", "--dap"]
    row("retracesoftware", step_back(bench, adapter, {"recording": "peer.retrace"}))
