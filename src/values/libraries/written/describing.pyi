"""What a description can call besides the built-ins. A lookup that fails gives the plain fields instead.

A method `__preview__` prints an object. It gives a dict, which prints as `Class(name=value, ...)`, or a list
in which a string stands as it is, and a tuple of one value as that value's preview.
"""

from collections.abc import Callable
from typing import Any, NoReturn

def field(value: object, name: str, default: object = ..., /) -> Any:
    """An attribute that the object itself holds."""

def fields(value: object, /) -> dict[str, Any]:
    """All the attributes that the object itself holds."""

def class_field(value: object, name: str, /) -> Any:
    """What the object's class holds under a name, or `None` if that is not known."""

def class_name(value: object, /) -> str: ...
def entries(mapping: object, /) -> dict[Any, Any]:
    """What a subclass of `dict` holds, whatever it overrides."""

def unknown(reason: str, /) -> NoReturn:
    """Refuse to answer."""

def words(text: str, /) -> object:
    """A value that prints as this text."""

def new(name: str, entries: dict[Any, Any] = ..., /, **fields: object) -> Any:
    """An instance of one of the described classes. With `entries` it is a dict."""

def latin1(text: bytes, /) -> str: ...
def query_pairs(query: str | bytes, /) -> list[tuple[str, str]]:
    """The names and values in a URL's query."""

def arrow_cells(array: object, most: int | None, /) -> list[Any]: ...
def marked_with(name: str, /) -> Callable[[type], type]:
    """The class describes each class that has this attribute, whatever its name."""
