"""Holds a value of every kind, and prints what live Python answers to each expression that it is given."""

import abc
import array
import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import functools
import json
import math
import os
import pathlib
import re
import sys
import types
import typing
import uuid

T = typing.TypeVar("T")
Pair = collections.namedtuple("Pair", "left right")


class Typed(typing.NamedTuple):
    name: str
    size: int = 3


class Color(enum.Enum):
    RED = 1
    GREEN = "g"


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2


class Mode(enum.StrEnum):
    FAST = "fast"


class Mixed(str, enum.Enum):
    A = "a"


class Permission(enum.Flag):
    READ = 1
    WRITE = 2


@dataclasses.dataclass
class Order:
    number: int
    items: list = dataclasses.field(default_factory=list)
    hidden: str = dataclasses.field(default="h", repr=False, compare=False)
    made: typing.ClassVar[int] = 0


@dataclasses.dataclass(frozen=True, order=True, slots=True)
class Point:
    x: int
    y: int


@dataclasses.dataclass(frozen=True)
class Coin:
    cents: int


Coin.ALL = frozenset({Coin(1), Coin(5)})


class Shape(abc.ABC):
    sides = 0

    @abc.abstractmethod
    def area(self): ...


class Square(Shape, typing.Generic[T]):
    sides = 4

    def __init__(self, size):
        self.size = size

    def area(self):
        return self.size**2

    def __repr__(self):
        return f"Square(size={self.size})"

    @classmethod
    def unit(cls):
        return cls(1)

    @staticmethod
    def kind():
        return "square"


class Slotted:
    __slots__ = ("set_", "unset")


class Bag(list):
    pass


class Settings(dict):
    pass


class Tally(collections.Counter):
    pass


class Name(str):
    pass


class Count(int):
    pass


class Tags(set):
    pass


class Day(datetime.date):
    pass


class Refused(OSError):
    def __init__(self, key, code):
        super().__init__(key)
        self.code = code


def counting(limit):
    seen = []
    for number in range(limit):
        seen.append(number)
        yield number


def caught(action):
    try:
        action()
    except BaseException as error:
        return error


def chained():
    try:
        {}["k"]
    except KeyError as error:
        raise ValueError("outer") from error


def closure(kept):
    return lambda: kept


scalars = [None, True, ..., NotImplemented, 0, -(2**47), 2**47, -(7**200), 0.1, -0.0, math.inf, math.nan, 1 - 2j]
texts = ["", "é😀", "lone \ud800\udc80", "\x00\x1b", b"\xff", bytearray(b"ab"), Name("n"), Count(3)]
containers = [(), (1,), [[]], {1: {2: 3}}, {1, 2}, frozenset({3}), set(), range(1, 9, 2), slice(1, None, -1)]
keys = {1: "int", 2.5: "float", (1, ("a",)): "tuple", "s": "str", Level.HIGH: "enum", None: "none", b"b": "bytes"}
nans = {float("nan"): 1, float("nan"): 2}
ordered = collections.OrderedDict(a=1, b=2)
ordered.move_to_end("a")
groups = collections.defaultdict(list, a=[1])
queue = collections.deque([1, 2, 3], maxlen=4)
counter = collections.Counter("abracadabra")
chain = collections.ChainMap({"a": 1}, {"b": 2})
wrappers = [collections.UserDict(a=1), collections.UserList([1]), collections.UserString("u")]
namespace = types.SimpleNamespace(a=1, b=[2])
views = [ordered.keys(), keys.values(), {"a": 1}.items(), types.MappingProxyType({"a": 1})]
pair, typed = Pair(1, [2]), Typed("t")
zone = datetime.timezone(datetime.timedelta(hours=-3), "west")
moment = datetime.datetime(2024, 2, 29, 1, 2, 3, 4, zone, fold=1)
times = [moment, moment.date(), moment.timetz(), datetime.timedelta(-1, 2, 3), datetime.UTC, Day(2020, 1, 2)]
numbers = [decimal.Decimal("-1.50"), decimal.Decimal("NaN"), fractions.Fraction(-1, 3)]
identifier = uuid.UUID(int=5 << 100)
path = pathlib.Path("/var") / "log" / "a.txt"
pattern = re.compile(r"a+(b)", re.IGNORECASE)
numbers_in_array = array.array("h", [1, -2, 3, 4])
memory = bytearray(b"abcdefgh")
window = memoryview(memory)[2:6]
strided = memoryview(numbers_in_array)[::-2]
members = [Color.RED, Color.GREEN, Level.LOW, Mode.FAST, Mixed.A, Permission.READ | Permission.WRITE, Permission(0)]
order, same_order = Order(1, ["tea"]), Order(1, ["tea"], "other")
order_cycle = Order(2)
order_cycle.items.append(order_cycle)
points, point = {Point(1, 2): "a", Point(2, 1): "b"}, Point(1, 2)
coin = Coin(5)
square = Square(3)
slotted = Slotted()
slotted.set_ = 1
bag = Bag([1, 2])
bag.label = "mine"
subclassed = [Settings(a=1), Tally("aab"), Tags({1})]
cycle = []
through_tuple = (cycle, 1)
cycle.append(through_tuple)
aliases = [cycle, cycle]
own_dict = vars(square)
generator = counting(5)
next(generator), next(generator)
errors = [
    caught(chained),
    caught(lambda: open("/no/such/file")),
    caught(lambda: compile("1 +", "f.py", "eval")),
    caught(lambda: b"\xff".decode()),
    caught(lambda: next(iter(()))),
    Refused("k", 7),
    ExceptionGroup("both", [ValueError(1), TypeError(2)]),
    SystemExit(3),
]
callables = [counting, closure(1), len, math.sqrt, cycle.append, square.area, Square.unit, json.dumps, str.upper]
partial = functools.partial(max, 1, key=abs)
classes = [int, Square, Color, Permission, collections.OrderedDict, type(counting), type(generator), Pair]
iterator = iter([1])
stat = os.terminal_size((80, 24))


def answer(expression):
    try:
        return repr(eval(expression, globals()))
    except Exception as error:
        return f"*** {type(error).__name__}"


print(json.dumps([answer(expression) for expression in json.loads(sys.argv[1])]))
