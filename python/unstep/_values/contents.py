"""Takes a Python object apart for the previewer, without running any code of its class."""

import collections
import itertools
import types
from collections.abc import Iterable
from typing import Any

from unstep._values import printing, set_order
from unstep._values.origins import descends_from, is_described, origin_of, real_base

# Each with the name of its kind in a trace. A subclass comes before its base.
_CONTAINERS: dict[Any, str] = {
    collections.OrderedDict: "OrderedDict",
    collections.defaultdict: "DefaultDict",
    dict: "Dict",
    list: "List",
    tuple: "Tuple",
    set: "Set",
    frozenset: "FrozenSet",
    collections.deque: "Deque",
}
_BUILT_IN_FIELDS = {"Deque": "maxlen", "DefaultDict": "default_factory"}
_CHANGEABLE = (*_CONTAINERS, BaseException, bytearray, memoryview, types.MappingProxyType)
_LINKS = ("args", "__cause__", "__context__", "__suppress_context__")


def _is_instance(cls: type) -> bool:
    """Whether its attributes are all that it holds."""
    has_attributes = origin_of(cls) is not None or cls.__module__ in ("collections", "types")
    return has_attributes and real_base(cls) in (object, types.SimpleNamespace) and not issubclass(cls, type)


def _is_array(cls: type) -> bool:
    return descends_from(cls, "numpy", "ndarray") or descends_from(cls, "array", "array")


def as_parent(value: Any) -> Any:
    """What has the same children as the value, in a form that `opened` takes apart."""
    return list(value) if _is_array(type(value)) and getattr(value, "ndim", 1) > 0 else value


def can_change(value: object) -> bool:
    """Whether code at the prompt can make this copy print otherwise than its record."""
    cls = type(value)
    is_view = cls.__name__.endswith(("dict_keys", "dict_values", "dict_items"))
    return not is_described(cls) and (
        issubclass(cls, _CHANGEABLE) or _is_instance(cls) or _is_array(cls) or is_view
    )


def opened(value: Any, most: int) -> tuple[str, bool, Any, list[Any]] | None:
    """Its kind, whether its type is the built-in one, its content, and its attributes' names and values."""
    cls = type(value)
    if cls is str:
        return "Str", True, value[:most].encode("utf-8", "surrogatepass"), []
    if cls in (bytes, bytearray):
        return "Bytes" if cls is bytes else "ByteArray", True, bytes(value[:most]), []
    if cls is int:
        return "Int", True, value.to_bytes(value.bit_length() // 8 + 1, "little", signed=True), []
    attributes = [part for pair in dict.items(printing.own_attributes(value)) for part in pair]
    if issubclass(cls, BaseException):
        return (
            "Exception",
            False,
            [*(vars(BaseException)[name].__get__(value) for name in _LINKS), None],
            attributes,
        )
    for base, kind in _CONTAINERS.items():
        if issubclass(cls, base):
            if field := _BUILT_IN_FIELDS.get(kind):
                attributes += [field, vars(base)[field].__get__(value)]
            return kind, cls is base, list(_content(value, base, most)), attributes
    return ("Instance", False, [], attributes) if _is_instance(cls) and not is_described(cls) else None


def _content(value: Any, base: Any, most: int) -> Iterable[Any]:
    most = min(most, base.__len__(value))
    if issubclass(base, dict):
        return itertools.chain.from_iterable(itertools.islice(base.items(value), most))
    return itertools.islice(
        set_order.in_order(value) if base in (set, frozenset) else base.__iter__(value), most
    )


def name_and_text(value: object) -> tuple[str, str]:
    """For an object that only its own class can print."""
    name = type(value).__name__
    try:
        return name, repr(value)
    except Exception as error:
        return name, f"<{name}: its repr raised {type(error).__name__}>"
