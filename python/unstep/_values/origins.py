"""Tells a stand-in class from a real one, and keeps what is known about it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from unstep._native import Copies


class Origin:
    """What is known about a stand-in class. It is the class's `__unstep__`."""

    def __init__(self, copies: "Copies", emulated: dict[str, Any], native: bool, described: bool) -> None:
        self.copies = copies
        self.emulated = emulated
        self.native = native
        # The extension reads its instances by a description of the library's private fields.
        self.described = described
        self.opaque = False
        # It is written in C, and finds the attributes of its instances in a way of its own.
        self.hides_attributes = False


def origin_of(cls: type) -> Origin | None:
    found: Origin | None = vars(cls).get("__unstep__")
    return found


def origins(cls: type) -> list[Origin]:
    """Those of a class and its ancestors, nearest first."""
    return [origin for base in cls.__mro__ if (origin := origin_of(base))]


def is_described(cls: type) -> bool:
    return any(origin.described for origin in origins(cls))


def descends_from(cls: type, module: str, name: str) -> bool:
    """It goes by name, so the ancestor may be a stand-in, or of a library that is not imported."""
    return any((base.__module__, base.__name__) == (module, name) for base in cls.__mro__)


def real_base(cls: type) -> Any:
    """The nearest ancestor that is no stand-in and can allocate instances."""
    while origin_of(cls) is not None or "__new__" not in vars(cls):
        cls = cls.__base__ or object
    return cls
