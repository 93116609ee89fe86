"""Says where an answer depends on what the program had and this process lacks, such as its time zone."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from unstep._values import handling
from unstep._values.masked import ADVICE
from unstep._values.missing import Missing
from unstep._values.origins import descends_from

if TYPE_CHECKING:
    from unstep._native import Copies, Names

# A copy of an array has these of its own.
_OF_THE_COPY = {"flags", "base", "ctypes", "__array_interface__"}
_IN_LOCAL_TIME = {"timestamp", "astimezone", "fromtimestamp"}
CHECKED_ATTRIBUTES = _OF_THE_COPY | _IN_LOCAL_TIME


def attribute(copies: "Copies", value: Any, name: str) -> Any:
    """`value.name`."""
    found = getattr(value, name)
    if name not in CHECKED_ATTRIBUTES:
        return found
    cls = value if type(value) is type else type(value)
    if name in _OF_THE_COPY and descends_from(cls, "numpy", "ndarray"):
        return Missing(f"attribute {name}", "a trace does not hold it, and that of the copy may differ")
    if name not in _IN_LOCAL_TIME or not descends_from(cls, "datetime", "date"):
        return found

    def method(*arguments: Any, **keywords: Any) -> Any:
        result = found(*arguments, **keywords)
        is_naive = getattr(result if name == "fromtimestamp" else value, "tzinfo", None) is None
        if is_naive or (name == "astimezone" and not any((*arguments, *keywords.values()))):
            copies.note(f"{name}() used the time zone of this machine. The program's was not recorded.")
        return result

    return method


def computed(names: "Names", compute: Callable[[], Any]) -> Any:
    """The result of code that does more than look values up."""
    if decimal := sys.modules.get("decimal"):
        decimal.getcontext().clear_flags()
    copies = names.copies
    masked_before = copies.masked_reads
    with handling.as_recorded(names):
        result = compute()
    if copies.masked_reads > masked_before:
        copies.note(f"this was computed from the mask of a secret, and may be wrong. {ADVICE}.")
    # Rebuilding the first `Decimal` imports it.
    if not (decimal := sys.modules.get("decimal")):
        return result
    context = decimal.getcontext()
    if context.flags[decimal.Rounded] or type(result) is decimal.Decimal:
        copies.note(
            f"this used a decimal context with {context.prec} digits. The program's was not recorded."
        )
    return result
