"""The ways in which front ends print, compare and open a value."""

import ast
import collections
import contextlib
import itertools
import re
import reprlib
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from unstep._values import classes, printing, runtime, set_order
from unstep._values.missing import Missing

LINE_LENGTH = 200
# What a stop prints by itself must come promptly, however much text the value would make.
_UNASKED_LENGTH = 100_000
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+>")


@contextlib.contextmanager
def _any_number_of_digits() -> Iterator[None]:
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _printed(show: Callable[[Any], str], value: Any) -> str:
    """What `show` gives, or our own repr where the value nests too deep or its class would have to run."""
    with _any_number_of_digits():
        try:
            return show(value)
        except (RecursionError, TypeError):
            return printing.bounded(value)


def whole(value: Any) -> str:
    text = _printed(repr, value)
    if set_order.any_differs() and "{" in text:
        # Our own repr knows the recorded order. It stands in only where it has merely moved text.
        ordered = printing.bounded(value)
        return ordered if len(ordered) == len(text) else text
    return text


def pretty(value: Any, width: int = 80) -> str:
    from unstep._values.pretty import Printer

    return _printed(Printer(width=max(width, 1)).pformat, value)


class _Short(reprlib.Repr):
    def repr_instance(self, value: Any, level: int) -> str:
        return super().repr_instance(_Text(printing.bounded(value, _UNASKED_LENGTH)), level)


class _Text(str):
    __repr__ = str.__str__


def short(value: Any) -> str:
    try:
        return _printed(_Short().repr, value)
    except Exception:
        # reprlib goes by the name of the type, and a stand-in may have any.
        return printing.bounded(value, reprlib.aRepr.maxother)


def line(value: Any) -> str:
    text = printing.bounded(value, LINE_LENGTH)
    return re.sub(r"\s*\n\s*", " ", text)


def string(value: Any) -> str:
    with _any_number_of_digits():
        try:
            return str(value)
        except (RecursionError, TypeError):
            return whole(value)


def type_name(value: Any) -> str:
    return value.type_name if type(value) is Missing else type(value).__name__


def what_is(value: Any) -> str:
    for kind, function in (("Method", getattr(value, "__func__", None)), ("Function", value)):
        if isinstance(function, (types.FunctionType, runtime.Function)):
            return f"{kind} {function.__code__.co_name}"
    if type(value) is type:
        return f"Class {value.__module__}.{value.__qualname__}"
    return repr(value if type(value) is Missing else type(value))


def exception(error: Any) -> str:
    """The last line of an exception's report. `traceback` would import and open what the exception names."""
    if not isinstance(error, BaseException):
        return whole(error)
    cls = type(error)
    name = (
        cls.__qualname__
        if cls.__module__ in ("builtins", "__main__")
        else f"{cls.__module__}.{cls.__qualname__}"
    )
    notes = printing.own_attributes(error).get("__notes__")
    if type(notes) is list and notes and type(notes[-1]) is str:
        return notes[-1].rpartition("\n")[2].strip()
    message = _message(error)
    return f"{name}: {message}".strip() if message else name


def _message(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return string(error.msg or "<no detail available>")
    if any(type(argument) is not str for argument in error.args):
        arguments = printing.bounded(error.args, _UNASKED_LENGTH)
        if len(arguments) == _UNASKED_LENGTH:
            return arguments
    for show in (str, classes.real_base(type(error)).__str__):
        with contextlib.suppress(Exception), _any_number_of_digits():
            message: str = show(error)
            return message + _suggestion(error)
    return printing.bounded(error.args)


def _suggestion(error: BaseException) -> str:
    """What Python adds to a misspelt name's error, such as ". Did you mean: 'x'?"."""
    if not isinstance(error, (NameError, AttributeError)) or type(error.name) is not str:
        return ""
    import traceback

    bare: Exception = NameError("?", name=error.name)
    if isinstance(error, AttributeError):
        bare = AttributeError("?", name=error.name, obj=error.obj)
    return traceback.format_exception_only(bare)[-1].partition(": ?")[2].rstrip()


def differs(new: Any, old: Any) -> bool:
    try:
        return new is not old and bool(new != old)
    except (TypeError, ValueError, RecursionError):
        return whole(new) != whole(old)


def digest(value: Any) -> int:
    """A hash of a computed value's content, which is the same for equal copies."""
    if isinstance(value, (set, frozenset)):
        value = sorted(map(digest, value))
    elif type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()
    return hash(_ADDRESS.sub("", whole(value))) % (1 << 64)


def subscript(key: str) -> str | None:
    """`[key]`, if the text of the key is a literal."""
    try:
        ast.literal_eval(key)
    except (ValueError, TypeError, SyntaxError, RecursionError):
        return None
    return f"[{key}]"


def _named(value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, type):
        origin = classes.origin_of(value)
        return [pair for pair in vars(value).items() if not printing.is_dunder(pair[0])] if origin else []
    if isinstance(value, runtime.Lazy):
        return []
    fields = [
        (name, item) for name, item in dict.items(printing.own_attributes(value)) if isinstance(name, str)
    ]
    if isinstance(value, BaseException):
        links = [(name, getattr(value, name)) for name in ("__cause__", "__context__")]
        fields = [("args", value.args), *fields, *(link for link in links if link[1] is not None)]
    return fields


def _indexed(value: Any) -> tuple[int, Iterable[Any]]:
    """How many items a value has, and the items. Those of a dict are pairs."""
    if isinstance(value, dict):
        base: Any = collections.OrderedDict if isinstance(value, collections.OrderedDict) else dict
        return dict.__len__(value), base.items(value)
    if isinstance(value, printing.FROZEN_DICTS):
        return len(value), value.items()
    for base in (list, tuple, set, frozenset, collections.deque):
        if isinstance(value, base):
            return base.__len__(value), base.__iter__(value)
    if (type(value).__module__, type(value).__name__) in (("numpy", "ndarray"), ("array", "array")):
        with contextlib.suppress(TypeError):
            return len(value), value
    return 0, ()


def count_children(value: Any) -> tuple[int, int]:
    return len(_named(value)), _indexed(value)[0]


def children(value: Any, named: bool, start: int, end: int) -> list[tuple[str, Any, str | None]]:
    """The name, the value and the way of access of each child on a page."""
    if named:
        return [
            (name, item, f".{name}" if name.isidentifier() else None)
            for name, item in _named(value)[start:end]
        ]
    page = enumerate(itertools.islice(_indexed(value)[1], start, end), start)
    if isinstance(value, (dict, *printing.FROZEN_DICTS)):
        return [(line(key), item, subscript(line(key))) for _, (key, item) in page]
    return [
        (str(index), item, None if isinstance(value, (set, frozenset)) else f"[{index}]")
        for index, item in page
    ]
