"""`history`, `last` and `watch` agree with a plain scan of every step of seeded random programs."""

import itertools
import random

import pytest
import unstep

PRELUDE = """\
import collections, heapq, random
class Box:
    def __init__(self):
        self.size, self.items = 0, []
numbers, table, box, total = [1, 2, 3], {"k": [0], 5: 0}, Box(), 0
tally, text = collections.Counter(), "a"
def push(target, value):
    target.append(value)
def bump():
    global total
    total += 1
def run():
"""
STATEMENTS = [
    *("push(numbers, {n})", "push(table['k'], {n})", "push(box.items, numbers)", "numbers[{n} % 3] = {n}"),
    *("numbers.insert(0, {n})", "numbers.reverse()", "heapq.heappush(numbers, {n})", "bump()", "pass"),
    *("random.Random({n}).shuffle(numbers)", "table[5] = {n}", "table[str({n})] = {n}", "table.pop('2', 0)"),
    *("table['k'] = [{n}]", "box.size = {n}", "vars(box)['size'] = {n}", "box.items = []", "box.extra = {n}"),
    *("tally.update('ab'[{n} % 2])", "globals()['text'] += 'b'", "globals()['total'] = {n}"),
]
EXPRESSIONS = [
    *("numbers", "numbers[1]", "numbers[-1]", "numbers[4]", "len(numbers)", "numbers[:2]", "sum(numbers)"),
    *("table", "table['k']", "table[5]", "table['2']", "table.get('2')", "'2' in table", "total", "text"),
    *("box", "box.size", "box.items", "box.extra", "tally['a']", "(total, box.size)", "total > 2"),
]


def scan(debugger, steps, expression):
    """The step before each change, and the value after it."""

    def value_at(step):
        debugger.goto(step)
        try:
            return repr(debugger.evaluate(expression))
        except (NameError, LookupError, AttributeError):
            return None

    values = [(step, value_at(step)) for step in steps]
    return [(step, new) for (step, old), (_, new) in itertools.pairwise(values) if old != new]


@pytest.mark.parametrize("seed", range(4))
def test_searches_agree_with_a_scan(cli, seed):
    rng = random.Random(seed)
    body = [f"    {rng.choice(STATEMENTS).format(n=rng.randrange(5))}\n" for _ in range(30)]
    trace = unstep.open(cli.record(PRELUDE + "".join(body) + "run()\n", status=0))
    debugger = unstep.Debugger(trace)
    first = next(step.number for step in trace if step.frame.function == "run")
    for expression in EXPRESSIONS:
        expected = scan(debugger, range(first, len(trace)), expression)
        if not expected:
            continue

        def in_run(changes):
            return [(change.step.number, change.new) for change in changes if change.step.number >= first]

        def cut(changes):
            return [
                (step, new if new is None or len(new) <= 200 else new[:197] + "...") for step, new in changes
            ]

        debugger.goto(-1)
        assert in_run(debugger.history(expression)) == cut(expected), expression
        if expected[-1][1] is None:
            continue
        backward = iter(lambda expression=expression: debugger.last(expression), None)
        assert in_run(backward)[::-1] == cut(expected), expression
        debugger.goto(-1)
        number = debugger.watch(expression)
        debugger.goto(first)
        stops = list(itertools.takewhile(lambda stop: stop.change, iter(debugger.resume, None)))
        assert [(stop.step.number - 1, stop.change.new) for stop in stops] == cut(expected), expression
        debugger.clear(number)
