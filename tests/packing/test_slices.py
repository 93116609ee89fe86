"""Values in a slice equal those in the whole trace, whether `cut` or `--last` made it."""

import os

import pytest
import unstep
from packing.helpers import last_value, packer_of, running

CHURN = """
    import random, sys

    class Node:
        def __init__(self, value, next):
            self.value, self.next = value, next

    def numbers():
        total = 0
        while True:
            total += yield total

    def churn(rounds):
        choose = random.Random(7)
        table, text, chain, sums = {}, "", None, numbers()
        next(sums)
        for turn in range(rounds):
            key = f"key {choose.randrange(20)}"
            table.setdefault(key, []).append((turn, [key] * 3))
            if len(table[key]) > 3:
                del table[key]
            text = text[-300:] if turn % 97 == 0 else text + key
            chain = Node(sums.send(turn), chain if turn % 5 else None)
            try:
                table["missing"]
            except KeyError as error:
                caught = error
        return table

    result = churn(int(sys.argv[1]))
"""


def state(step):
    frames, frame = [], step.frame
    while frame:
        # A cell prints the address of its copy.
        skipped = ("choose", "sums", "__classdictcell__")
        values = {name: repr(value) for name, value in frame.locals.items() if name not in skipped}
        frames.append((frame.function, frame.line, values if frame.back else None))
        frame = frame.back
    return step.event, frames


def assert_same(part, whole, first):
    part, whole = unstep.open(part), unstep.open(whole)
    for number in {*range(0, len(part), 1 + len(part) // 40), len(part) - 1}:
        assert state(part[number]) == state(whole[first + number])


@pytest.fixture(scope="module")
def whole(module_cli):
    return module_cli.record(CHURN, 8000, status=0)


@pytest.mark.parametrize(("first", "count"), [(0, 30), (40_003, 1), (70_000, 500)])
def test_cut(cli, whole, first, count):
    cli("cut", whole, "--from", first, "--to", first + count - 1, "-o", "part.unstep")
    facts = cli.info("part.unstep")
    assert (facts["steps"], facts["slice_from"], facts["exit"]) == (count, first, None)
    assert facts["bytes"] < whole.stat().st_size / 4
    assert_same(cli.folder / "part.unstep", whole, first)


@pytest.mark.parametrize("count", [1, 700, 30_000])
def test_last(cli, whole, count):
    part = cli.record(whole.with_name("program.py"), 8000, options=["--last", count], status=0)
    facts = cli.info(part)
    assert (facts["steps"], facts["slice_from"]) == (count, cli.info(whole)["steps"] - count)
    assert_same(part, whole, facts["slice_from"])


def test_a_cut_of_a_cut_keeps_the_failure(cli):
    trace = cli.record("for n in range(50): pass\n1 / 0")
    cli("cut", trace, "--from", 10, "-o", "one.zip")
    cli("cut", "one.zip", "--from", 20, "-o", "two.unstep")
    whole, part = cli.info(trace), cli.info("two.unstep")
    assert (part["slice_from"], part["exit"]) == (30, 1)
    assert part["failure"] == {**whole["failure"], "step": whole["failure"]["step"] - 30}


def test_other_threads_keep_their_stacks(cli):
    program = """
        import threading
        def wait(ready, go):
            mine = ["kept"]
            ready.set()
            go.wait()
            globals()["seen"] = mine
        ready, go = threading.Event(), threading.Event()
        thread = threading.Thread(target=wait, args=(ready, go))
        thread.start()
        ready.wait()
        for n in range(20_000): pass
        go.set()
        thread.join()
    """
    steps = unstep.open(cli.record(program, options=["--last", 20], status=0))
    assert {str(step.frame.locals["mine"]) for step in steps if step.frame.function == "wait"} == {"['kept']"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from", 9, "--to", 3], "lies after"),
        (["--to", 10**9], "has no step"),
        (["--from", 0], "would overwrite"),
    ],
)
def test_a_bad_cut_is_refused(cli, whole, arguments, message):
    before = whole.read_bytes()
    done = cli("cut", whole, *arguments, "-o", whole, status=None)
    assert done.returncode and message in done.stderr
    assert whole.read_bytes() == before


def test_the_flight_recorder_lets_go_of_dead_objects(cli):
    program = """
        import os, sys
        print(os.getpid(), flush=True)
        for line in sys.stdin:
            for n in range(20_000):
                block = [n, bytearray(5000)]
            print(flush=True)
    """
    with running(cli, "record", "--last", 100, "-o", "run.unstep", cli.write(program)) as launcher:
        for _ in range(3):
            print(file=launcher.stdin, flush=True)
            launcher.stdout.readline()
        with open(f"/proc/{packer_of(launcher)}/statm") as sizes:
            resident = int(sizes.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        launcher.communicate(timeout=60)
    assert resident < 3 * 20_000 * 5000 / 3
    assert last_value(cli.folder / "run.unstep", "block")[0] == 19_999
