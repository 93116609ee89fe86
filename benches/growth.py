"""How the time of each question depends on the size of what the program did."""

import re
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from harness import PROGRAMS, Bench, Failed, Word, limit, milliseconds, row, table, times

# How many times longer a question may take at ten times the size.
MOST = 15
SECONDS_ALLOWED = 120


class Shape(NamedTuple):
    """A program in `programs/shapes`, its smaller size, and what to ask at its failure.

    A question is commands of the prompt, a subcommand, or Python over an open `trace`. `@NAME` stands for the
    line that is marked so, and HALF for the step in the middle.
    """

    name: str
    size: int
    questions: tuple[str, ...]


ALWAYS = (
    "unstep info",
    "unstep explain",
    "unstep cut --from HALF",
    "story",
    "tree",
    "goto HALF ;; where ;; info locals ;; rn ;; n ;; rf",
    "python sum(step.frame.line or 0 for step in trace)",
)
SHAPES = [
    Shape(
        "objects",
        15_000,
        (
            "p sum(row.number for row in rows)",
            "p len(repr(rows))",
            "p bool(list(chain))",
            "calls place",
            "hits @PLACE, row.name",
            "history rows",
            "history chain",
            "last rows",
            "watch rows ;; rc ;; rc ;; c",
            "why rows[0].rank",
            "python sum(call.arguments['row'].number for call in trace.calls('place'))",
        ),
    ),
    Shape(
        "containers",
        5_000,
        (
            *(f"history {name}" for name in ("items", "table", "members", "window", "groups", "text")),
            "history len(table)",
            "hits @APPEND, table",
            "last table",
            "watch items, len(items) == 5 ;; rc",
            "watch members, number == 5 and len(items) < 9 ;; rc",
            "watch text, number == 5 ;; rc",
            "watch table, not table ;; goto start ;; c ;; c",
            "pp table",
            "why table['key 7']",
        ),
    ),
    Shape(
        "recursion",
        2_000,
        (
            "calls descend",
            "output",
            "raised",
            "hits @PRINT, depth",
            "up 1000000 ;; down 1000000 ;; backtrace",
            "up 1000000 ;; why total",
            "python sum(call.outcome == 'raised' for call in trace.calls('descend'))",
        ),
    ),
    Shape(
        "tasks",
        5_000,
        ("calls fetch", "output", "hits @PRINT, number", "b @OPEN ;; rc ;; tasks", "why results[0]"),
    ),
    Shape("threads", 200, ("calls work", "output", "history done", "b @OPEN ;; rc ;; threads")),
    Shape(
        "functions",
        500,
        ("calls step0", "output", "raised", "history total", "info files", "b generated_large.py:3 ;; rc"),
    ),
]


def command(bench: Bench, python: Path, program: Path, question: str, steps: int) -> list[Word]:
    lines = enumerate(program.read_text().splitlines(), 1)
    marked = {line.rpartition("# ")[2]: f"{program.name}:{number}" for number, line in lines}
    question = re.sub(r"@(\w+)", lambda mark: marked[mark[1]], question).replace("HALF", str(steps // 2))
    unstep = python.with_name("unstep")
    match question.split(" ", 1):
        case ["python", code]:
            return [
                python,
                "-c",
                f"import sys, unstep; trace = unstep.open(sys.argv[1]); {code}",
                bench.trace,
            ]
        case ["unstep", words] if words.startswith("cut"):
            return [unstep, *words.split(), bench.trace, "-o", bench.folder / "cut.unstep"]
        case ["unstep", words]:
            return [unstep, *words.split(), bench.trace]
        case _:
            return [unstep, "replay", "--failure", bench.trace, "-c", question, "-c", "q"]


def seconds(bench: Bench, words: list[Word]) -> float:
    run = bench.run(*words, limit=SECONDS_ALLOWED)
    if refusal := re.search(r"^\*\*\* .*", run.output, re.MULTILINE):
        raise Failed(f"{words[-3]} gave {refusal[0]}")
    return run.seconds


def answer_times(bench: Bench, python: Path, shape: Shape, size: int) -> Iterator[float]:
    program = PROGRAMS / "shapes" / f"{shape.name}.py"
    bench.record(python, "--include", bench.folder / "*.py", program, size, status=1)
    steps = bench.steps(python)
    for question in (*shape.questions, *ALWAYS):
        words = command(bench, python, program, question, steps)
        yield statistics.median(seconds(bench, words) for _ in range(bench.runs))


def growth(bench: Bench) -> None:
    """each question about several shapes of program, at ten times the size"""
    python = bench.environment()
    for shape in SHAPES:
        size = max(20, bench.scaled(shape.size))
        small, large = (list(answer_times(bench, python, shape, each)) for each in (size, 10 * size))
        title = f"Questions about {shape.name}, on Python {bench.version}, start-up included"
        table(title, "question", f"{size:,}", f"{10 * size:,}", "ratio", "limit")
        for question, short, long in zip((*shape.questions, *ALWAYS), small, large, strict=True):
            verdict = limit(f"{MOST}x", long <= MOST * short)
            row(f"`{question}`", milliseconds(short), milliseconds(long), times(long / short), verdict)
