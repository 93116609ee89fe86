"""`pprint`, taught to lay out the fields of stand-ins as it does those of dataclasses."""

import pprint
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TextIO

from unstep._values import classes, models
from unstep._values.origins import origin_of

if TYPE_CHECKING:
    from unstep._native import Copies

# pprint prints a shared object once for each path to it, and a graph has exponentially many.
_MAX_LAID_OUT = 1000


def _layout(fields_of: Callable[[object], list[tuple[str, Any]]], *, limited: bool) -> Callable[..., None]:
    def lay_out(printer: Any, value: object, stream: TextIO, indent: int, *place: Any) -> None:
        name, fields = type(value).__name__, fields_of(value)
        printer.laid_out += len(fields) * limited
        origin = origin_of(type(value))
        if printer.laid_out > _MAX_LAID_OUT or not fields or (origin and origin.opaque):
            stream.write(repr(value) if printer.laid_out <= _MAX_LAID_OUT or not limited else f"{name}(...)")
            return
        stream.write(f"{name}(")
        printer._format_namespace_items(fields, stream, indent + len(name) + 1, *place)
        stream.write(")")

    return lay_out


class Printer(pprint.PrettyPrinter):
    laid_out = 0
    _dispatch = pprint.PrettyPrinter._dispatch | {  # type: ignore[attr-defined]
        classes.fields_repr: _layout(classes.printed_fields, limited=True),
        models.dataclass_repr: _layout(models.printed_fields, limited=False),
    }

    def __init__(self, copies: "Copies", width: int) -> None:
        super().__init__(width=width)
        self.copies = copies

    def format(self, value: object, *place: Any) -> tuple[str, bool, bool]:
        text, readable, recursive = super().format(value, *place)
        if type(value) in (set, frozenset) and sorted(ordered := self.copies.describe(value)) == sorted(text):
            text = ordered
        return text, readable, recursive
