"""Stand-ins that hand every question to a real object made from their checked fields."""

import fractions
import pathlib
import re
import uuid
from collections.abc import Callable
from typing import Any

from unstep._values.printing import own_attributes

_COMMON = ("__eq__", "__lt__", "__le__", "__gt__", "__ge__", "__hash__", "__str__")
_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "divmod")


def _checked(self: object, name: str, kind: type) -> Any:
    value = own_attributes(self).get(name)
    if type(value) is not kind:
        raise TypeError(f"the field {name} of this {type(self).__name__} was not captured")
    return value


def _path(self: object) -> pathlib.PurePath:
    windows = any("Windows" in base.__name__ for base in type(self).__mro__)
    parts = _checked(self, "_raw_paths" if "_raw_paths" in own_attributes(self) else "_parts", list)
    return (pathlib.PureWindowsPath if windows else pathlib.PurePosixPath)(*map(_delegate, parts))


def _fraction(self: object) -> fractions.Fraction:
    return fractions.Fraction(_checked(self, "_numerator", int), _checked(self, "_denominator", int))


def _zone(self: object) -> Any:
    import zoneinfo

    return zoneinfo.ZoneInfo(_checked(self, "key", str))


def _pattern(self: object) -> re.Pattern[Any]:
    return re.compile(own_attributes(self)["pattern"], _checked(self, "flags", int) & ~re.DEBUG)


def _delegate(value: Any) -> Any:
    make = getattr(type(value), "__delegate__", None)
    return make(value) if make in _MAKERS else value


def _forward(make: Callable[[Any], Any], name: str) -> Callable[..., Any]:
    def method(self: object, /, *arguments: Any, **keywords: Any) -> Any:
        return getattr(make(self), name)(*map(_delegate, arguments), **keywords)

    return method


def _methods(
    make: Callable[[Any], Any],
    methods: tuple[str, ...],
    properties: tuple[str, ...],
) -> dict[str, Any]:
    def getter(name: str) -> property:
        return property(lambda self: getattr(make(self), name))

    return {
        "__delegate__": make,
        **{name: _forward(make, name) for name in methods},
        **{name: getter(name) for name in properties},
    }


def _uuid(self: object) -> uuid.UUID:
    return uuid.UUID(int=_checked(self, "int", int))


_MAKERS = (_path, _fraction, _uuid, _zone, _pattern)
_DELEGATES = {
    ("pathlib", "PurePath"): _methods(
        _path,
        (
            *(
                *_COMMON,
                "__fspath__",
                "__truediv__",
                "__rtruediv__",
                "as_posix",
                "is_absolute",
                "is_relative_to",
            ),
            *("joinpath", "match", "relative_to", "with_name", "with_stem", "with_suffix"),
        ),
        ("anchor", "drive", "name", "parent", "parents", "parts", "root", "stem", "suffix", "suffixes"),
    ),
    ("fractions", "Fraction"): _methods(
        _fraction,
        (
            *(*_COMMON, "__neg__", "__pos__", "__abs__", "__bool__", "__int__", "__float__", "__format__"),
            *("__round__", "__floor__", "__ceil__", "__trunc__", "as_integer_ratio", "limit_denominator"),
            *(f"__{side}{name}__" for name in _ARITHMETIC for side in ("", "r")),
        ),
        ("numerator", "denominator"),
    ),
    ("uuid", "UUID"): _methods(
        _uuid,
        (*_COMMON, "__int__"),
        ("bytes", "bytes_le", "fields", "hex", "node", "time", "urn", "variant", "version"),
    ),
    ("zoneinfo", "ZoneInfo"): _methods(
        _zone,
        ("__str__", "utcoffset", "dst", "tzname"),
        (),
    ),
    ("re", "Pattern"): _methods(
        _pattern,
        ("findall", "finditer", "fullmatch", "match", "search", "split", "sub", "subn"),
        ("groups", "groupindex"),
    ),
}


def methods_of(package: str, qualname: str) -> dict[str, Any]:
    return _DELEGATES.get((package, qualname), {})
