"""The `repr` of a stand-in that holds the user's data: its fields, each as CPython prints it."""

import contextlib
import threading
from collections.abc import Iterable, Iterator
from typing import Any

MAX_DEPTH = 60
# The previewer abbreviates a longer print of an instance's fields.
SCREEN = 1500
# Stand-ins print their fields, so one in a graph reaches all others, and by exponentially many paths.
MAX_NESTED_STAND_INS = 10_000
# Past this many, one that was printed before is not spelt out again.
MANY_STAND_INS = 100


class _Printing(threading.local):
    """The state of the outermost `repr`, which the calls inside it share."""

    def __init__(self) -> None:
        self.open: set[int] = set()
        self.in_default_print = False
        self.stand_ins = 0
        self.printed: set[int] = set()


_state = _Printing()


@contextlib.contextmanager
def default_print() -> Iterator[bool]:
    """Gives whether this is the outermost one, and so must keep to a screen."""
    outer, _state.in_default_print = _state.in_default_print, True
    try:
        yield not outer
    finally:
        _state.in_default_print = outer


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
    if (
        state.stand_ins > (MANY_STAND_INS if is_repeated else MAX_NESTED_STAND_INS)
        or len(state.open) >= MAX_DEPTH
    ):
        return f"{name}(...)"
    state.printed.add(id(value))
    state.open.add(id(value))
    try:
        return f"{name}({', '.join(f'{field}={item!r}' for field, item in fields)})"
    finally:
        state.open.discard(id(value))
