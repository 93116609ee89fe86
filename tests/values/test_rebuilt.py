"""Rebuilt values answer as the live ones did, on this Python and on the others."""

import gc
import json
import re

import pytest
import unstep

EXPRESSIONS = """
scalars; texts; containers; keys; nans; groups; queue; counter; chain; wrappers; namespace; pair; typed
times; numbers; identifier; path; pattern; numbers_in_array; members; order; order_cycle; points; bag
subclassed; cycle; through_tuple; generator; errors; callables; partial; classes; iterator; views[1:]; math
list(ordered); list(views[0]); type(ordered) is collections.OrderedDict; counter.most_common(2); chain["b"]
groups["a"]; groups.get("z", 5); "a" in groups; queue[-1]; queue.maxlen; counter["z"]; queue[3]; texts[1:3]
keys[1.0]; keys[True]; keys[2]; keys[1, ("a",)]; keys[None]; keys["t"]; keys[[]]; keys[b"b"]; 2.5 in keys
len(keys); containers[::-3]; containers[99]; 2 in containers[4]; scalars[0] is None; cycle is None
pair.left; pair._asdict(); pair._replace(left=5); typed.size; Pair(1, right=2); isinstance(pair, tuple)
moment.isoformat(); moment.fold; moment - moment.replace(year=2020); numbers[2] + 1; float(numbers[2])
str(path); path.name; str(path.parent / "x"); path == path; str(identifier); identifier.hex
pattern.findall("Ab"); bytes(window); window.obj is memory; strided.tolist()
[text.upper() for text in texts[:2]]; members[0].name; members[0].value; members[0] is Color.RED
list(Color); Color(1); Color["GREEN"]; Color(9); [str(member) for member in members]; Level.LOW + 1
Permission.READ in members[5]; Permission.READ | members[6]; order == same_order; order == order_cycle
order.hidden; Order.made; points[point]; sorted(points); coin in Coin.ALL; point.x; vars(order)
order.nothing; isinstance(square, Shape); Square.sides; square.sides
[cls.__name__ for cls in Square.__mro__]; type(square).__module__; own_dict is vars(square); slotted.set_
slotted.unset; bag.label; bag + [3]; isinstance(bag, list); subclassed[1].most_common(1); stat.columns; stat
aliases[0] is aliases[1] is cycle; cycle[0][0] is cycle; dict(generator.gi_frame.f_locals)
[str(error) for error in errors]; errors[0].__cause__; errors[1].errno; errors[2].lineno; errors[5].code
isinstance(errors[5], OSError); errors[6].exceptions; errors[7].code; errors[0].__traceback__.tb_lineno
members[0] == Color.RED; members[0] != members[1]; members[2] == Level.LOW; square is not order
isinstance(order, Square); isinstance(bag, Bag); isinstance(cycle, Bag)
isinstance(square, abc.ABC); Square.__repr__; square.__repr__; [keys[key] for key in keys]
stat.lines in {24.0}; counting.__name__; counting.__code__.co_firstlineno
callables[1].__closure__[0].cell_contents; math.pi; math.sqrt(16); square.area.__self__ is square
sorted(n for n in dir() if n.startswith("slot")); undefined
"""
EXPRESSIONS = [text.strip() for text in re.split(r"[;\n]", EXPRESSIONS) if text.strip()]


def masked(text):
    return re.sub(r"0x[0-9a-f]{8,}|(?<= at )0x(?=>)|(?<=<module 'math') .*", "", text)


def record(cli, python, programs):
    trace = cli.folder / f"{python.parent.parent.name}.unstep"
    program = programs / "values" / "menagerie.py"
    done = cli.run(python, "-m", "unstep", "record", "--quiet", "-o", trace, program, json.dumps(EXPRESSIONS))
    return trace, dict(zip(EXPRESSIONS, json.loads(done.stdout), strict=True))


def answer(debugger, step, expression):
    debugger.goto(step)
    try:
        return repr(debugger.evaluate(expression))
    except Exception as error:
        return f"*** {type(error).__name__}"


@pytest.mark.parametrize("trust", [False, True])
def test_expressions_answer_as_they_did_live(cli, programs, pythons, trust):
    wrong = {}
    for version, python in pythons.items():
        trace, live = record(cli, python, programs)
        opened = unstep.open(trace, trust=trust)
        debugger = unstep.Debugger(opened)
        end = next(step.number for step in reversed(opened) if step.frame.function == "<module>")
        for expression in EXPRESSIONS:
            found, expected = masked(answer(debugger, end, expression)), masked(live[expression])
            if found != expected:
                wrong[version, expression] = found, expected
    assert not wrong, "\n".join(f"{key}\n  {found}\n  {expected}" for key, (found, expected) in wrong.items())


def test_a_stand_in_prints_its_fields(at_end):
    debugger = at_end("""
        class Node:
            __slots__ = ("name", "__dict__")
        a, b = Node(), Node()
        a.name, a.peer, b.peer = "a", b, a
    """)
    assert repr(debugger.evaluate("a")) == "Node(name='a', peer=Node(peer=Node(...)))"
    assert list(vars(debugger.evaluate("a"))) == ["name", "peer"]


def test_a_dense_graph_prints_in_bounded_time(at_end):
    debugger = at_end("""
        class Node: pass
        nodes = [Node() for _ in range(40)]
        for node in nodes:
            node.peers = nodes[:]
    """)
    assert len(repr(debugger.evaluate("nodes[0]"))) < 1_000_000


def test_distinct_keys_stay_distinct(at_end):
    debugger = at_end("""
        class Odd(str):
            __hash__ = lambda self: id(self)
            __eq__ = lambda self, other: self is other
        class Listed(list):
            __hash__ = object.__hash__
        keys = {Odd("a"): 1, Odd("a"): 2, Listed(): 3, Listed(): 4}
    """)
    assert repr(debugger.evaluate("keys")) == "{'a': 1, 'a': 2, []: 3, []: 4}"


def test_deep_nesting_is_built_printed_and_freed(cli, answers):
    trace = cli.record(
        """
        import collections, functools, types
        def nest(wrap):
            return functools.reduce(wrap, range(30_000), None)
        lists, tuples = nest(lambda inner, _: [inner]), nest(lambda inner, _: (inner,))
        boxes = nest(lambda inner, _: types.SimpleNamespace(inner={0: inner}))
        """,
        status=0,
    )
    commands = [f"{command} {name}" for name in ("lists", "tuples", "boxes") for command in ("p", "pp")]
    walk = "!for _ in range(30_000): lists, tuples = lists[0], tuples[0]"
    *printed, _, innermost, _, alive = answers(trace, *commands, walk, "p [lists, tuples]", "rs", "p 1")
    # From 3.14, `repr` itself reaches the innermost value.
    whole = ["[" * 30_000 + "None" + "]" * 30_000, "(" * 30_000 + "None" + ",)" * 30_000]
    assert all(text in whole or ("..." in text and "***" not in text) for text in printed)
    assert (innermost, alive) == ("[None, None]", "1")


def test_pp_lays_out_fields_as_it_would_live(cli, answers):
    trace = cli.record("""
        import dataclasses, pprint
        @dataclasses.dataclass
        class Shelf:
            name: str
            items: list
        class Plain:
            pass
        shelves = [Shelf("top" * 20, [Shelf("inner", list(range(30)))])]
        plain = Plain()
        plain.first, plain.second = "a" * 50, "b" * 50
        pprint.pprint(shelves, open("live.txt", "w"))
    """)
    live = (cli.folder / "live.txt").read_text().rstrip()
    assert answers(trace, "pp shelves", "pp plain") == [
        live,
        f"Plain(first='{'a' * 50}',\n      second='{'b' * 50}')",
    ]


def test_a_set_prints_in_the_order_that_it_had(cli, answers):
    program = """
        sets = [set("abcdefgh"), frozenset("stuvwxyz"), set(range(200)) - set(range(1, 197))]
        print(sets, file=open("live.txt", "w"))
    """
    trace = cli.record(program, env={"PYTHONHASHSEED": "7"})
    live = (cli.folder / "live.txt").read_text().strip()
    assert answers(trace, "p sets", "pp sets[0]") == [live, live[1 : live.index("}") + 1]]


def test_huge_integers_print(cli, answers):
    assert answers(cli.record("big = 10**5000"), "p big") == ["1" + "0" * 5000]


def test_what_was_not_captured_says_why(at_end):
    debugger = at_end(
        """
        import itertools
        big, endless = list(range(5000)), itertools.count()
        """,
        options=["--max-size", "1000"],
    )
    big = debugger.evaluate("big")
    assert isinstance(big, unstep.Missing)
    assert (big.type_name, "--max-size" in big.reason) == ("list", True)
    for use in ("len(big)", "big[0]", "big == []", "bool(big)", "big.count", "1 in big"):
        with pytest.raises((TypeError, AttributeError), match="--max-size"):
            debugger.evaluate(use)
    assert "C code" in debugger.evaluate("endless.step").reason


def test_one_item_is_rebuilt_without_the_others(at_end):
    debugger = at_end("""
        class Item:
            def __init__(self, number):
                self.number = number
        items = [Item(number) for number in range(2000)]
        by_name = {str(item.number): item for item in items}
        holder = Item(items)
    """)
    kept = [
        debugger.evaluate(path) for path in ("items[7]", "by_name['8']", "holder.number[-1]", "items[1:3]")
    ]
    assert debugger.evaluate("len(items), '9' in by_name, by_name.get('3').number") == (2000, True, 3)
    assert sum(type(found) is type(kept[0]) for found in gc.get_objects()) == 6


def test_a_frame_object_is_the_recorded_frame_or_says_why_not(at_end):
    debugger = at_end("""
        import inspect, sys, threading
        def inner(depth):
            return inspect.currentframe(), sys._getframe().f_back
        def outer(name):
            return inner(2)
        own, caller = outer("x")
        held = []
        thread = threading.Thread(target=lambda: held.append(sys._getframe(1)))
        thread.start(); thread.join()
    """)
    assert debugger.evaluate("own.f_code.co_name, dict(own.f_locals)") == ("inner", {"depth": 2})
    assert debugger.evaluate("caller.f_locals['name']") == "x"
    assert "your own running code" in debugger.evaluate("held[0]").reason
