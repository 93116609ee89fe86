"""Text for rebuilt values, at a bounded cost and depth."""

import builtins
import collections
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from unstep._values import set_order

MAX_DEPTH = 60
# Stand-ins print their fields, so one in a graph reaches all others, and by exponentially many paths.
MAX_NESTED_STAND_INS = 10_000
# Past this many, one that was printed before is not spelt out again.
MANY_STAND_INS = 100
MAX_SHORT_INT_BITS = 4096
FROZEN_DICTS: tuple[Any, ...] = (vars(builtins)["frozendict"],) if hasattr(builtins, "frozendict") else ()


class _Printing(threading.local):
    """The state of the outermost `repr`, which the calls inside it share."""

    def __init__(self) -> None:
        self.open: set[int] = set()
        self.stand_ins = 0
        self.printed: set[int] = set()
        self.room: int | None = None


_state = _Printing()


def own_attributes(value: object) -> dict[Any, Any]:
    """The instance's `__dict__`, read without any hook of its class."""
    try:
        found = object.__getattribute__(value, "__dict__")
    except AttributeError:
        return {}
    return found if isinstance(found, dict) else {}


def is_dunder(name: object) -> bool:
    return isinstance(name, str) and name.startswith("__") and name.endswith("__")


def public_fields(value: object) -> list[tuple[str, Any]]:
    return [(name, item) for name, item in dict.items(own_attributes(value)) if not is_dunder(name)]


def with_fields(value: object, name: str, fields: Iterable[tuple[str, Any]], again: str = "") -> str:
    """`Name(a=1, b=2)`, or `again` for a value inside itself."""
    state = _state
    if id(value) in state.open:
        return again or f"{name}(...)"
    if not state.open:
        state.stand_ins = 0
        state.printed.clear()
    state.stand_ins += 1
    is_repeated = not again and id(value) in state.printed
    if state.stand_ins > (MANY_STAND_INS if is_repeated else MAX_NESTED_STAND_INS):
        return f"{name}(...)"
    state.printed.add(id(value))
    show = repr if state.room is None else _bounded
    return _enclosed(value, f"{name}(", (f"{field}={show(item)}" for field, item in fields), ")")


def or_fields(text: Callable[[Any], str]) -> Callable[[Any], str]:
    """A `__repr__` that prints the fields if they are not those that `text` expects."""

    def repr_(self: object) -> str:
        try:
            return text(self)
        except (AttributeError, TypeError, ValueError, LookupError, ArithmeticError):
            return with_fields(self, type(self).__name__, public_fields(self))

    return repr_


def bounded(value: object, room: int = sys.maxsize) -> str:
    """Like `repr`, but it stops soon after `room` characters, and never fails on depth."""
    outer = _state.room
    if outer is not None:
        return _bounded(value)
    _state.room = room
    try:
        text = _bounded(value)
    finally:
        _state.room = outer
    return text if len(text) <= room else text[: room - 3] + "..."


def _enclosed(value: object, opening: str, parts: Iterator[str], closing: str) -> str:
    state = _state
    if id(value) in state.open or len(state.open) >= MAX_DEPTH:
        return f"{opening}...{closing.lstrip(',')}"
    state.open.add(id(value))
    try:
        shown: list[str] = []
        for part in parts:
            if state.room is not None and state.room < 0 and shown:
                shown += [part, "..."]
                break
            shown.append(part)
    finally:
        state.open.discard(id(value))
    return opening + ", ".join(shown) + closing


def _bounded(value: Any) -> str:
    assert _state.room is not None
    kind = type(value)
    for base, show in _CONTAINERS:
        if issubclass(kind, base) and kind.__repr__ in (base.__repr__, container_repr):
            _state.room -= 2
            return show(value)
    if kind in (str, bytes, bytearray):
        value = value[: max(_state.room, 0) + 8]
    if kind is int and value.bit_length() > MAX_SHORT_INT_BITS:
        text = hex(value)
    else:
        before = _state.room
        try:
            text = repr(value)
        except Exception:
            text = with_fields(value, kind.__name__, public_fields(value))
        _state.room = before
    _state.room -= len(text) + 2
    return text


def container_repr(value: object) -> str:
    """The `__repr__` of a container whose class overrides what the built-in one would call."""
    return bounded(value)


def _entries(items: Iterable[tuple[Any, Any]]) -> Iterator[str]:
    return (f"{_bounded(key)}: {_bounded(item)}" for key, item in items)


def _tuple(value: tuple[Any, ...]) -> str:
    closing = ",)" if tuple.__len__(value) == 1 else ")"
    return _enclosed(value, "(", map(_bounded, tuple.__iter__(value)), closing)


def _set(value: Any) -> str:
    base: Any = set if isinstance(value, set) else frozenset
    name = type(value).__name__
    if not base.__len__(value):
        return f"{name}()"
    opening, closing = ("{", "}") if type(value) is set else (name + "({", "})")
    return _enclosed(value, opening, map(_bounded, set_order.in_order(value)), closing)


def _deque(value: collections.deque[Any]) -> str:
    closing = "])" if value.maxlen is None else f"], maxlen={value.maxlen})"
    items = map(_bounded, collections.deque.__iter__(value))
    return _enclosed(value, f"{type(value).__name__}([", items, closing)


def _ordered_dict(value: collections.OrderedDict[Any, Any]) -> str:
    items = _entries(collections.OrderedDict.items(value))
    return _enclosed(value, type(value).__name__ + "({", items, "})")


def _default_dict(value: collections.defaultdict[Any, Any]) -> str:
    opening = f"{type(value).__name__}({value.default_factory!r}, {{"
    return _enclosed(value, opening, _entries(dict.items(value)), "})")


def _frozen_dict(value: Any) -> str:
    return _enclosed(value, "frozendict({", _entries(value.items()), "})") if value else "frozendict()"


_CONTAINERS: list[tuple[Any, Callable[[Any], str]]] = [
    (list, lambda value: _enclosed(value, "[", map(_bounded, list.__iter__(value)), "]")),
    (tuple, _tuple),
    (collections.OrderedDict, _ordered_dict),
    (collections.defaultdict, _default_dict),
    (dict, lambda value: _enclosed(value, "{", _entries(dict.items(value)), "}")),
    *((kind, _frozen_dict) for kind in FROZEN_DICTS),
    (set, _set),
    (frozenset, _set),
    (collections.deque, _deque),
]
CONTAINER_TYPES = tuple(base for base, _ in _CONTAINERS)
