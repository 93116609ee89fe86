"""Makes and fills the kinds of object that the extension does not make by itself.

`cls` is the recorded class, or None for the built-in type itself. It may be a stand-in, so each function
calls the built-in type's methods and never the instance's.
"""

import collections
import contextlib
import types
from typing import Any

from unstep._values import runtime
from unstep._values.origins import origin_of, real_base
from unstep._values.printing import own_attributes

_FIELD_DESCRIPTORS = (types.MemberDescriptorType, types.GetSetDescriptorType)


def derived(cls: Any, value: Any) -> Any:
    """`value`, which is of a built-in type, as an instance of `cls`."""
    if cls is None or cls is type(value):
        return value
    base: Any = type(value)
    made = base.__new__(cls, value)
    if base is bytearray:
        bytearray.extend(made, value)
    return made


def instance(cls: type) -> Any:
    base = real_base(cls)
    if issubclass(base, (type, types.MethodType, types.MappingProxyType, runtime.Lazy)):
        raise TypeError("its class does not fit its kind")
    return base.__new__(cls)


def empty(cls: Any, kind: str) -> Any:
    base: Any = getattr(collections, kind)
    return base.__new__(cls or base)


def fill_deque(deque: collections.deque[Any], items: list[Any], maxlen: Any) -> None:
    collections.deque.__init__(deque, items, maxlen if type(maxlen) is int else None)


def set_default_factory(mapping: collections.defaultdict[Any, Any], factory: Any) -> None:
    vars(collections.defaultdict)["default_factory"].__set__(mapping, factory)


def array(cls: Any, typecode: str, content: bytes) -> Any:
    from array import array

    return array.__new__(cls or array, typecode, content)


def decimal(cls: Any, text: str) -> Any:
    from decimal import Decimal

    return Decimal.__new__(cls or Decimal, text)


def temporal(cls: Any, kind: str, items: tuple[Any, ...]) -> Any:
    import datetime

    base: Any = getattr(datetime, kind)
    if kind == "timezone":
        return base(items[0]) if items[1] is None else base(*items)
    if kind in ("time", "datetime"):
        return base.__new__(cls or base, *items[:-1], fold=items[-1])
    return base.__new__(cls or base, *items)


def mapping_view(type_name: str, mapping: Any) -> Any:
    if type_name == "mappingproxy":
        return types.MappingProxyType(mapping)
    family, _, view = type_name.partition("_")
    base = collections.OrderedDict if family == "odict" else dict
    return {"keys": base.keys, "values": base.values, "items": base.items}[view](mapping)


def exception(cls: Any, arguments: Any, message: Any, exceptions: Any) -> Any:
    if not issubclass(cls, BaseExceptionGroup):
        return real_base(cls).__new__(cls)
    if exceptions is not None:
        arguments = message, exceptions
    return BaseExceptionGroup.__new__(cls, *arguments[:2])


def fill_exception(
    error: BaseException, arguments: Any, cause: Any, context: Any, suppress: Any, attributes: dict[Any, Any]
) -> None:
    if isinstance(error, UnicodeError):
        # Its `start` and `end` are numbers in C, which only its arguments give.
        with contextlib.suppress(TypeError, OverflowError):
            real_base(type(error)).__init__(error, *arguments)
    fields = {"args": arguments if type(arguments) is tuple else (arguments,), "__cause__": cause}
    fields |= {"__context__": context, "__suppress_context__": suppress is True}
    for name, value in fields.items():
        with contextlib.suppress(TypeError):
            vars(BaseException)[name].__set__(error, value)
    built_in = [vars(base) for base in type(error).__mro__ if origin_of(base) is None]
    for name in [name for name in attributes if type(name) is str and not name.startswith("__")]:
        field = next((namespace[name] for namespace in built_in if name in namespace), None)
        # A field that is None was never set, and `str` tells the two apart.
        if isinstance(field, _FIELD_DESCRIPTORS) and (value := attributes.pop(name)) is not None:
            with contextlib.suppress(TypeError, AttributeError, OverflowError):
                field.__set__(error, value)
    own_attributes(error).update(attributes)


def adopt_dict(value: object, attributes: dict[Any, Any]) -> bool:
    """Make `attributes` the very `__dict__` of `value`, if its type allows that."""
    try:
        object.__setattr__(value, "__dict__", attributes)
    except (TypeError, AttributeError):
        return False
    return own_attributes(value) is attributes
