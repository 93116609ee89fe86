"""The texts of a value that come from CPython: those of `p`, `pp` and `whatis`, and of an exception."""

import contextlib
import re
import sys
import types
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from unstep._values import printing, runtime, set_order
from unstep._values.missing import Missing
from unstep._values.origins import real_base

if TYPE_CHECKING:
    from unstep._native import Copies

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+>")


@contextlib.contextmanager
def _any_number_of_digits() -> Iterator[None]:
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _printed(copies: "Copies", show: Callable[[Any], str], value: Any) -> str:
    """What `show` gives, or the previewer's text if the value nests too deep or its class may not run."""
    with _any_number_of_digits():
        try:
            return show(value)
        except (RecursionError, TypeError):
            return copies.describe(value)


def whole(copies: "Copies", value: Any) -> str:
    text = _printed(copies, repr, value)
    if set_order.any_differs() and "{" in text:
        # The previewer knows the recorded order. It stands in only where it has merely moved text.
        ordered = copies.describe(value)
        return ordered if sorted(ordered) == sorted(text) else text
    return text


def pretty(copies: "Copies", value: Any, width: int) -> str:
    from unstep._values.pretty import Printer

    return _printed(copies, Printer(copies, max(width, 1)).pformat, value)


def string(copies: "Copies", value: Any) -> str:
    return _printed(copies, str, value)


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
        return repr(error)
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
        return str(error.msg or "<no detail available>")
    for show in (str, real_base(type(error)).__str__):
        with contextlib.suppress(Exception), _any_number_of_digits():
            message: str = show(error)
            return message + _suggestion(error)
    return "<exception str() failed>"


def _suggestion(error: BaseException) -> str:
    """What Python adds to a misspelt name's error, such as ". Did you mean: 'x'?"."""
    if not isinstance(error, (NameError, AttributeError)) or type(error.name) is not str:
        return ""
    import traceback

    bare: Exception = NameError("?", name=error.name)
    if isinstance(error, AttributeError):
        bare = AttributeError("?", name=error.name, obj=error.obj)
    return traceback.format_exception_only(bare)[-1].partition(": ?")[2].rstrip()


def differs(copies: "Copies", new: Any, old: Any) -> bool:
    try:
        return new is not old and bool(new != old)
    except (TypeError, ValueError, RecursionError):
        return whole(copies, new) != whole(copies, old)


def digest(copies: "Copies", value: Any) -> int:
    """A hash of a computed value's content, which is the same for equal copies."""
    if isinstance(value, (set, frozenset)):
        value = sorted(digest(copies, member) for member in value)
    elif type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()
    with printing.default_print():
        return hash(_ADDRESS.sub("", whole(copies, value))) % (1 << 64)
