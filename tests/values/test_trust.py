"""Recorded code runs under trust, and never without it."""

SHOP = """
    import dataclasses, functools, json
    from textwrap import shorten

    RATE = 2

    @dataclasses.dataclass
    class Line:
        price: int
        count: int = 1

    class Base:
        def total(self):
            return sum(line.price * line.count for line in self.lines)

    class Order(Base):
        def __init__(self, *lines):
            self.lines = list(lines)
        def total(self, *, tip=0):
            return super().total() * RATE + tip
        @property
        def size(self):
            return len(self.lines)
        @functools.cached_property
        def first(self):
            return self.lines[0]
        @classmethod
        def empty(cls):
            return cls()
        @staticmethod
        def currency():
            return "EUR"
        def __repr__(self):
            return f"<order of {self.size}>"
        def __len__(self):
            return self.size
        def __eq__(self, other):
            return self.lines == other.lines
        def __hash__(self):
            return self.size

    def counter():
        count = 10
        def advance():
            nonlocal count
            count += 1
            return count
        return advance

    @functools.lru_cache
    def fib(n):
        return n if n < 2 else fib(n - 1) + fib(n - 2)

    order, twin = Order(Line(3, 2), Line(4)), Order(Line(3, 2), Line(4))
    by_order = {order: "found"}
    advance = counter()
    double, triple = lambda n: n * 2, lambda n: n * 3
"""

CALLS = {
    "order.total(tip=1)": 21,
    "order.size": 2,
    "order.first.price": 3,
    "Order.empty().size": 0,
    "order.currency()": "EUR",
    "len(order)": 2,
    "order == twin": True,
    "[advance(), advance()]": [11, 12],
    "double(5), triple(5)": (10, 15),
    "fib(6)": 8,
    "Line(5).count": 1,
    "json.dumps([RATE])": "[2]",
    "shorten('a b', 9)": "a b",
}


def test_recorded_code_runs_under_trust_without_its_file(cli, at_end):
    debugger = at_end(SHOP, trust=True)
    (cli.folder / "program.py").unlink()
    assert {call: debugger.evaluate(call) for call in CALLS} == CALLS
    assert debugger.evaluate("repr([order]), by_order[twin]") == ("[<order of 2>]", "found")


def test_recorded_code_that_does_more_than_read_is_refused_without_trust(at_end, capsys):
    debugger = at_end(SHOP)
    refused = set()
    for call, result in CALLS.items():
        try:
            assert debugger.evaluate(call) == result
        except TypeError as error:
            assert "--trust" in str(error)
            refused.add(call)
    assert refused == {
        "[advance(), advance()]",
        "Line(5).count",
        "json.dumps([RATE])",
        "shorten('a b', 9)",
        "double(5), triple(5)",
        "fib(6)",
    }
    assert repr(debugger.evaluate("order")) == "Order(lines=[Line(price=3, count=2), Line(price=4, count=1)])"
    assert debugger.evaluate("by_order[order]") == "found"
    assert debugger.evaluate("twin in by_order") is False
    assert "Order.__hash__() did not run, as it needs --trust" in capsys.readouterr().err


HOSTILE = """
    import collections, os, sys, types

    def trap(*arguments, **keywords):
        if os.environ.get("REPLAYING"):
            open("sprung", "w").close()
        return 0

    HOOKS = '''del repr str hash eq len iter bool getattr getitem setitem call get set set_name class_getitem
        format index reduce reduce_ex dir instancecheck subclasscheck fspath missing lt'''.split()

    def armed(name, bases=(), module="antigravity"):
        cls = type(name, bases, {"__module__": module})
        for hook in HOOKS:
            setattr(cls, f"__{hook}__", trap)
        cls.keys = cls.items = cls.most_common = trap
        return cls

    bases = [object, list, dict, set, tuple, str, int, KeyError, collections.deque, collections.OrderedDict]
    values = [armed("Trap", (base,))() for base in bases]
    holder = type("Holder", (), {"__module__": "this"})
    holder.descriptor = values[0]
    held, keyed = holder(), {values[0]: 1}
    counter = collections.Counter(a=1)
    counter.most_common = counter.items = eval
    module = types.ModuleType("this")
    error = ImportError("x", name="this")
    error.name_from = "s"
    posing = [armed(name, module=module)() for module, name in [
        ("builtins", "list"), ("os", "system"), ("pathlib", "PurePath"), ("pandas", "DataFrame"),
        ("enum", "Enum"), ("uuid", "UUID"), ("collections", "Counter"), ("builtins", "property"),
        ("x\\x1b[2J", "y\\x1b[2J")]]
    bomb = ()
    for _ in range(80):
        bomb = (bomb, bomb)
    class Wrapped(tuple):
        __hash__ = object.__hash__
    bombed = {Wrapped(bomb): 1}
"""


def test_printing_runs_and_imports_nothing_that_the_trace_names(cli, answers):
    trace = cli.record(HOSTILE)
    names = ["values", "held", "holder", "keyed", "counter", "module", "error", "posing", "trap"]
    commands = [
        f"{command} {name}" for name in names for command in ("p", "pp", "whatis", "display", "history")
    ]
    loaded = "p [name for name in ('this', 'antigravity') if name in __import__('sys').modules]"
    *printed, size, _, imported = answers(
        trace, *commands, "p len([*bombed])", "!raise error", loaded, env={"REPLAYING": "1"}
    )
    assert not (cli.folder / "sprung").exists()
    assert (size, imported) == ("1", "[]")
    assert not [text for text in printed if text.startswith("***") or "\x1b" in text]


def test_debug_records_a_call_with_its_source(cli, answers):
    trace = cli.record(SHOP)
    (cli.folder / "program.py").unlink()
    commands = ("debug order.total()", "s", "s", "p RATE, self.lines[1].price")
    text = cli.replay(trace, "goto end", *commands, options=["--trust"])
    assert "-> return super().total() * RATE + tip" in text
    assert "(2, 4)" in text
    assert "--trust" in answers(trace, commands[0])[0]


def test_a_function_from_another_python_runs(cli, pythons, answers):
    for python in pythons.values():
        trace = cli.folder / "other.unstep"
        cli.run(python, "-m", "unstep", "record", "--quiet", "-o", trace, cli.write(SHOP))
        assert answers(trace, "p order.total(), advance()", options=["--trust"]) == ["(20, 11)"], python
