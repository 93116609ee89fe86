"""Makes random values, asks random questions about them, and prints CPython's answers as JSON.

Usage: quiz.py SUBJECT SEED COUNT
"""

import json
import random
import sys
import warnings

PRELUDE = """
import array, collections, dataclasses, datetime, decimal, enum, fractions, functools, io, pathlib, re, sqlite3
import threading, types, uuid, weakref
from unittest import mock

class Color(enum.Enum):
    RED = 1
    GREEN = "g"
class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2
class Right(enum.Flag):
    READ = 1
    WRITE = 2
@dataclasses.dataclass(order=True)
class Point:
    x: object
    y: object = 0
    @property
    def both(self):
        return [self.x, self.y]
    def scaled(self, by):
        return self.x * by
Pair = collections.namedtuple("Pair", "x y")
class Odd(list):
    def __len__(self):
        return 7
    def __eq__(self, other):
        return False
class Local(threading.local):
    x = None
def local(x):
    made = Local()
    made.x = x
    return made
def sqlite_row(*cells):
    database = sqlite3.connect(":memory:")
    database.row_factory = sqlite3.Row
    return database.execute("select ? as x, ? as y", cells).fetchone()
def called(*arguments):
    made = mock.Mock(return_value=1)
    made(*arguments)
    return made
"""
# In a template, each word in braces is replaced by a random template of that name.
WORDS = {
    "int": ["0", "1", "-1", "2", "7", "255", "-300", "10**12", "2**64", "-(10**30)"],
    "small": ["0", "1", "2", "3", "-1", "-2"],
    "float": ["0.0", "-0.0", "1.0", "0.1", "2.5", "1e16", "1e-7", "-1.5e300", "float('inf')", "1/3"],
    "str": ["''", "'a'", "'b'", "'a b,c'", "\"it's\"", "'\\n\\t\\x00'", "'é\\u200b😀'", "' Ab '", "'12'", "'ß'"],
    "key": ["{int}", "{str}", "{float}", "None", "True", "({small}, {str})", "b'a\\xff'"],
    "plain": [
        *("{key}", "{key}", "{int}", "{str}", "[]", "()", "dict()", "set()", "1j", "range({small}, 9, 2)"),
        *("[{plain}, {plain}]", "({plain},)", "[{int}, {int}, {float}]", "[{str}, {str}]", "bytearray(b'ab')"),
        *("dict([({key}, {plain}), ({key}, {plain})])", "set([{small}])", "frozenset([{key}])"),
    ],
    "standard": [
        *("Color.RED", "Color.GREEN", "Level.LOW", "Right.READ", "Right(3)", "Point({plain}, {small})"),
        *("Pair({plain}, {key})", "Odd([{small}])", "local({key})", "sqlite_row({small}, {str})", "{plain}"),
        *("collections.deque([{key}, {key}], 3)", "collections.Counter('abca')", "called({small})"),
        *("collections.OrderedDict(a={plain})", "collections.defaultdict(list, a=[{small}])"),
        *("collections.UserDict(a={small})", "collections.ChainMap(dict(a=1), dict(b={key}))"),
        *("datetime.date(2024, 2, 29)", "datetime.timedelta({small}, 5)", "datetime.datetime(2020, 1, 2, 3)"),
        *("decimal.Decimal({int}).scaleb({small} * 3)", "fractions.Fraction({small}, 3)", "pathlib.PurePosixPath('/a', {str})"),
        *("uuid.UUID(int=7)", "re.compile('a+', re.I)", "types.SimpleNamespace(x={plain})", "KeyError({key})"),
        *("array.array('h', [1, {small}])", "io.StringIO({str})", "iter([1])", "weakref.ref(Point)"),
        *("functools.partial(max, {small})", "types.MappingProxyType(dict(a={key}))", "re.match('a', 'ab')"),
    ],
    "cells": ["[1, 2, 3]", "[1.5, None, -2.0]", "['a', 'b', 'a']", "[True, False, True]", "[{key}, {key}, 1]"],
    "labels": ["None", "[2, 1, 0]", "[1, 1, 2]", "['a', 'b', 'x']", "['a', 'a', 'b']", "[0.0, 1.0, 2.5]"],
    "zone": ["None", "'UTC'", "'Asia/Tokyo'"],
    "numpy": [
        *("np.array({cells})", "np.arange(6).reshape(2, 3)[::-1]", "np.zeros(0)", "np.array({small})"),
        *("np.float32({float})", "np.int64({small})", "np.str_({str})", "np.bool_(True)", "np.dtype('i4')"),
        *("np.ma.array([1, 2], mask=[0, 1])", "np.matrix([[1, 2]])", "np.datetime64('2020-01-02')", "{key}"),
    ],
    "pandas": [
        *("pd.Series({cells}, index={labels})", "pd.DataFrame(dict(a={cells}, x={cells}), index={labels})"),
        *("pd.Series({cells}, index={labels}, name='n')", "pd.Index({cells})", "pd.RangeIndex(1, 7, 2)"),
        *("pd.Series(['a', 'b'], dtype='category')", "pd.Series([1, None], dtype='Int64')", "pd.NaT", "pd.NA"),
        *("pd.Timestamp('2024-01-02 03:04:05.000000789', tz={zone})", "pd.Timedelta({small}, 'ns')", "{key}"),
        *("pd.Series(pd.period_range('2024-03', periods=2, freq='M'))", "pd.Period('2024Q1')"),
        *("pd.Series(pd.to_timedelta([1, 86400], 's'))", "pd.MultiIndex.from_tuples([(1, 'a'), (2, 'b')])"),
    ],
    "pydantic": ["User(x={key})", "User(x={small}, y={small})", "tried(User(x=1), {small})", "{key}"],
    "sqlalchemy": ["row({small}, {str})", "row(1, 'a')._mapping", "sa.column('x')", "({small}, 'a')"],
    "pyarrow": ["pa.array({cells}[:{small}])", "pa.scalar({key})", "pa.table(dict(x=[1]))", "pa.int64()"],
    "operand": ["{v}", "{v}", "{v}", "{key}", "{small}"],
    "question": [
        *("{v}", "[{v}, {v}]", "{v} {operator} {operand}", "{v} {operator} {operand}", "{operand} {operator} {v}"),
        *("{function}({v})", "{function}({v})", "{v}[{small}]", "{v}[{key}]", "{v}[{small}:]", "{v}[::-1]"),
        *("{v}.{attribute}", "{v}.{attribute}", "{v}.{method}", "not {v}", "-{v}", "{v} or {operand}", "{v}['x']"),
        *("[item for item in {v} if item]", "f'{{{v}}} {{{v}!r:>9}}'", "isinstance({v}, (int, tuple))"),
        *("'%s' % ({v},)", "{v} == {v} or len({v})", "{v}[{small}] == {operand}", "{v}['a'][{small}]"),
    ],
    "operator": "+ - * / // % == == != < <= > in in is & |".split(),
    "function": "len len bool bool list list tuple sorted sum min max abs int float str repr any all round dict".split(),
    "attribute": "x y both name value real shape year days args numerator maxlen call_count ndim size".split(),
    "method": [
        *("get({key})", "count({key})", "index({key})", "upper()", "strip()", "split()", "startswith({str})"),
        *("tolist()", "scaled(2)", "keys().__len__()", "total_seconds()", "isoformat()", "replace('a', {str})"),
    ],
}
LIBRARIES = {
    "numpy": "import numpy as np",
    "pandas": "import pandas as pd",
    "pyarrow": "import pyarrow as pa",
    "pydantic": """
import pydantic
class User(pydantic.BaseModel, extra="allow"):
    x: object
    _tries: int = 0
def tried(user, tries):
    user._tries = tries
    return user
""",
    "sqlalchemy": """
import sqlalchemy as sa
def row(x, y):
    with sa.create_engine("sqlite://").connect() as connection:
        return connection.execute(sa.text("select :x as x, :y as y"), dict(x=x, y=y)).one()
""",
}
VALUES = 40


class Words(dict):
    def __missing__(self, name):
        return random.choice(WORDS[name]).format_map(self)


def is_quick(question):
    """Whether it cannot ask for a huge sequence."""
    return " * " not in question or all(abs(number) < 1000 for number in integers(question))


def integers(question):
    sides = [eval(side, globals()) for side in question.split(" * ")]
    return [side for side in sides if isinstance(side, int)]


subject, seed, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
random.seed(seed)
warnings.simplefilter("ignore")
with open("subjects.py", "w", encoding="utf-8") as file:
    print(PRELUDE + LIBRARIES.get(subject, ""), file=file)
    sources = {f"v{number}": Words()[subject] for number in range(VALUES)}
    for name, source in sources.items():
        print(f"try:\n    {name} = {source}\nexcept Exception:\n    {name} = None", file=file)
    print("ready = True", file=file)
WORDS["v"] = list(sources)
answers = {}
for _ in range(count):
    # A question may use up an iterator, or fill a defaultdict.
    question = Words()["question"]
    if not answers or "next" in stale or "defaultdict" in stale:
        exec(open("subjects.py", encoding="utf-8").read())
    stale = "".join(sources.get(word, "") for word in re.findall(r"v\d+", question))
    stale = stale.replace("iter(", "next").replace("StringIO", "next").replace("called(", "next")
    try:
        if is_quick(question):
            result = eval(question)
            answers[question] = ["value", repr(result), type(result).__module__]
    except Exception as error:
        answers[question] = ["raised", type(error).__name__, ""]
print(json.dumps({"sources": sources, "answers": answers}))
