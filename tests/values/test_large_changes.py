"""The changes of large values agree with a plain scan, and show the part that changed."""

import itertools
import random

import pytest
import unstep

pytestmark = pytest.mark.one_python

PRELUDE = """\
import collections
class Row:
    def __init__(self, number):
        self.number, self.tags = number, []
rows = list(map(Row, range(320)))
table = collections.OrderedDict(zip(map(str, range(320)), rows))
members, window = set(map(str, range(1000, 1320))), collections.deque(range(320), maxlen=320)
spare, ring = Row(-1), [rows]
ring.append(ring)
def run():
    global spare
"""
STATEMENTS = [
    *("rows.append(spare)", "spare = rows.pop()", "rows[-{n}] = Row(rows[-{n}].number)", "spare.number += 1"),
    *("rows[-{n}].tags.append({n})", "rows[-{n}].tags = []", "vars(rows[-{n}])", "rows[-1] = rows[-{n}]"),
    *("rows[-1], rows[-2] = rows[-2], rows[-1]", "spare.tags.append(0); spare.tags = []", "del rows[300]"),
    *(
        "table['31{n}'] = spare",
        "table.pop('31{n}', 0)",
        "table.move_to_end('30{n}', {n} % 2)",
        "table.popitem()",
    ),
    *(
        "members.discard('100{n}')",
        "members.add(str(1000 + {n}))",
        "members.remove('1300'); members.add(str(1300))",
    ),
    *("window.append({n})", "window[-{n}] = 3", "ring[0] = rows[:]", "ring[0] = rows"),
]


def plain(value, inside=()):
    if any(value is outer for outer in inside):
        return "again"
    if isinstance(value, (int, str)):
        return value
    if isinstance(value, set):
        return sorted(value)
    if type(value).__name__ == "Row":
        value = vars(value)
    return [plain(part, (*inside, value)) for part in (value.items() if isinstance(value, dict) else value)]


@pytest.mark.parametrize("seed", range(3))
def test_both_directions_agree_with_a_plain_scan(cli, seed):
    rng = random.Random(seed)
    lines = [rng.choice(STATEMENTS).format(n=rng.randrange(1, 4)) for _ in range(50)]
    trace = unstep.open(
        cli.record(PRELUDE + "".join(f"    {line}\n" for line in lines) + "run()\n", status=0)
    )
    first, *_, last = (step.number for step in trace if step.frame.function == "run")
    states = [
        {name: plain(step.frame.globals[name]) for name in ("rows", "table", "members", "window", "ring")}
        for step in trace[first : last + 1]
    ]
    for name in states[0]:
        pairs = enumerate(itertools.pairwise(states), first + 1)
        expected = [seen for seen, (old, new) in pairs if old[name] != new[name]]
        debugger = unstep.Debugger(trace)
        debugger.goto(first)
        debugger.watch(name)
        forward = list(itertools.takewhile(lambda stop: stop.change, iter(debugger.resume, None)))
        assert [stop.step.number for stop in forward] == expected, name
        backward = [debugger.resume(backward=True).change for _ in forward]
        assert [(change.step.number, change.old, change.new) for change in reversed(backward)] == [
            (stop.change.step.number, stop.change.old, stop.change.new) for stop in forward
        ], name
        # It turns round many times, with what it has kept from the way so far.
        debugger.goto(first)
        passed = 0
        for _ in range(60 if forward else 0):
            is_backward = passed == len(forward) or (passed > 0 and rng.random() < 0.4)
            change, wanted = (
                debugger.resume(backward=is_backward).change,
                forward[passed - is_backward].change,
            )
            assert (change.step.number, change.old, change.new) == (
                wanted.step.number,
                wanted.old,
                wanted.new,
            )
            passed += -1 if is_backward else 1


@pytest.mark.parametrize(
    ("value", "statement", "old", "new"),
    [
        ("list(range(500))", "value.append(-1)", "...496, 497, 498, 499]", "...496, 497, 498, 499, -1]"),
        ("[[n] for n in range(500)]", "value[400][0] = -1", "...400]", "...-1]"),
        (
            "dict.fromkeys(range(500), 0)",
            "del value[498]",
            "...494: 0, 495: 0, 496: 0, 497: 0, 498: 0, 499: 0}",
            "...494: 0, 495: 0, 496: 0, 497: 0, 499: 0}",
        ),
        ("'\\xe9' * 500", "value += 'x'", f"...{'é' * 20}'", f"...{'é' * 20}x'"),
    ],
    ids=["list", "nested", "dict", "text"],
)
def test_the_part_that_changed_is_shown(cli, value, statement, old, new):
    debugger = unstep.Debugger(unstep.open(cli.record(f"value = {value}\n{statement}\npass\n", status=0)))
    debugger.goto(-1)
    change = debugger.last("value")
    assert (change.old, change.new) == (old, new)
