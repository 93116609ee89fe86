"""The recorded classes that come back as the real ones. The trace can only pick from these tables."""

import builtins
import collections
import collections.abc
import importlib
import types
from typing import Any

from unstep._values import runtime


@runtime.posing_as("frozendict")
class _FrozenDict(dict[Any, Any]):
    """For a Python without `frozendict`, and the base of subclasses, which are made empty and filled."""

    __hash__ = object.__hash__  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({dict.__repr__(self) if self else ''})"


_BUILT_IN: list[Any] = [
    *(object, type, bool, int, float, complex, str, bytes, bytearray, memoryview),
    *(list, tuple, dict, set, frozenset, range, slice),
    *(types.NoneType, types.EllipsisType, types.NotImplementedType),
    *(types.MethodType, types.CellType, types.MappingProxyType),
    *(type({}.keys()), type({}.values()), type({}.items())),
    *(kind for kind in vars(builtins).values() if isinstance(kind, type) and issubclass(kind, BaseException)),
    *(runtime.Function, runtime.Module, runtime.Code, runtime.Frame, runtime.Traceback, _FrozenDict),
]
_BY_NAME: dict[str, type] = {kind.__name__: kind for kind in _BUILT_IN}

_LIBRARY = {
    "abc": {"ABC", "ABCMeta"},
    "array": {"array"},
    "collections": set(collections.__all__) - {"namedtuple"},
    "collections.abc": set(collections.abc.__all__) - {"ByteString"},
    "datetime": {"date", "datetime", "time", "timedelta", "timezone", "tzinfo"},
    "decimal": {"Decimal"},
    "types": {"SimpleNamespace"},
}


def real_class(module: str, qualname: str) -> type | None:
    """The class of this name here, if it is one whose instances are safe to fill with a stranger's data."""
    if module == "builtins":
        return _BY_NAME.get(qualname)
    if qualname in _LIBRARY.get(module, ()):
        found: type = getattr(importlib.import_module(module), qualname)
        return found
    if (module, qualname) == ("numpy", "ndarray"):
        from unstep._values import arrays

        return arrays.array_class()
    return None
