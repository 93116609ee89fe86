"""Stand-in classes: the recorded name, ancestry and data, with none of the recorded behaviour unless trusted.

A class is made empty and filled afterwards, so no hook of class creation ever sees recorded data.
"""

import abc
import collections
import contextlib
import types
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from unstep._values import emulation, models, printing, runtime
from unstep._values.installed import imported
from unstep._values.missing import Missing, untrusted
from unstep._values.origins import Origin, descends_from, is_described, origin_of, origins, real_base

if TYPE_CHECKING:
    from unstep._native import Copies

# These would change how the class itself is built, found or freed.
_NEVER = {
    *(
        "__class__",
        "__dict__",
        "__weakref__",
        "__unstep__",
        "__del__",
        "__init_subclass__",
        "__subclasshook__",
    ),
    *("__name__", "__qualname__", "__module__", "__bases__", "__mro__", "__abstractmethods__", "_abc_impl"),
    *("__array_interface__", "__array_struct__", "__array_finalize__", "__buffer__", "__release_buffer__"),
}
_NEVER_IN_A_METACLASS = {
    "mro",
    "__new__",
    "__init__",
    "__setattr__",
    "__getattribute__",
    "__hash__",
    "__eq__",
}
# Merely looking at a value calls these, so the stand-in keeps its own unless the recorded one can run.
_ONLY_IF_RUNNABLE = {
    *("__repr__", "__new__", "__getattribute__", "__setattr__", "__delattr__", "__dir__"),
    *("__instancecheck__", "__subclasscheck__", "__reduce__", "__reduce_ex__", "__getstate__"),
}
_CALLED_BY_CONTAINER_REPR = {"__iter__", "__len__", "__getitem__", "keys", "items"}
_CONTAINERS = (list, tuple, dict, set, frozenset, collections.deque)
_PRINTED_AS_THEIR_BASE = (type, BaseException, types.SimpleNamespace, runtime.Lazy)
# What a base answers for by itself, and a class of which nothing is known may have overridden.
_OPERATIONS = {
    *("__eq__", "__ne__", "__hash__", "__bool__", "__len__", "__iter__", "__contains__", "__getitem__"),
    *("__repr__", "__str__", "__format__", "__getattribute__", "__lt__", "__le__", "__gt__", "__ge__"),
}
# Whether it is written in C, why its namespace is unknown, the names in that, whether a library's description
# covers it and prints it, and that one's members, each with whether it is a property.
Outline = tuple[bool, str | None, list[str] | None, bool, bool, list[tuple[str, bool]]]


def new_class(
    copies: "Copies",
    names: tuple[str, str, str],
    metaclass: Any,
    ancestors: list[Any],
    outline: Outline,
) -> type:
    module, name, qualname = names
    native, unknown, defined, described, previewed, members = outline
    bases: list[type] = []
    for ancestor in ancestors:
        if isinstance(ancestor, type) and not any(ancestor in base.__mro__ for base in bases):
            bases.append(ancestor)
    emulated = {member: _described_member(copies, member, is_property) for member, is_property in members}
    emulated |= emulation.methods_of(module, qualname)
    if previewed:
        emulated["__repr__"] = _previewed(copies)
    namespace = {"__module__": module, "__qualname__": qualname, "__doc__": None, **emulated}
    namespace["__unstep__"] = Origin(copies, emulated, native, described)
    metaclass = metaclass if isinstance(metaclass, type) and issubclass(metaclass, type) else type
    create: Any = abc.ABCMeta.__new__ if issubclass(metaclass, abc.ABCMeta) else type.__new__
    cls: Any = create(metaclass, name.replace("\0", "\ufffd"), tuple(bases), namespace)
    if isinstance(cls, abc.ABCMeta):
        _set(cls, "__abstractmethods__", frozenset())
    if cls.__repr__ is object.__repr__:
        _set(cls, "__repr__", fields_repr)
    if unknown:
        hidden = _overridable(cls) if defined is None else set(defined)
        # These would come before the attributes that an instance holds, or hide what is known of the class.
        hidden -= {"__set__", "__delete__", "__doc__", "__init__"}
        fill_class(cls, {name: Missing(f"{qualname}.{name}", unknown) for name in hidden})
    if native and issubclass(cls, tuple) and not described:
        _set(cls, "__repr__", _struct_repr)
    if not issubclass(cls, type):
        _set(cls, "__new__", _guarded_new(copies, cls))
    return cls  # type: ignore[no-any-return]


def _overridable(cls: type) -> set[str]:
    """All that its ancestors would answer for."""
    if issubclass(cls, type):
        return set()
    inherited = {name for base in cls.__mro__[1:-1] for name in vars(base) if origin_of(base) is None}
    return _OPERATIONS | inherited


def _previewed(copies: "Copies") -> Callable[[object], str]:
    return lambda self: copies.describe(self)


def _described_member(copies: "Copies", name: str, is_property: bool) -> Any:
    if is_property:
        return property(lambda self: copies.member(name, False, (self,), None))
    return lambda *arguments, **keywords: copies.member(name, True, arguments, keywords)


def _guarded_new(copies: "Copies", owner: type) -> Any:
    def new(cls: type, /, *arguments: Any, **keywords: Any) -> Any:
        if not copies.trusted:
            raise untrusted(f"{cls.__qualname__}()")
        from unstep._values import trusted

        return trusted.construct(owner, cls, arguments, keywords)

    return staticmethod(new)


def _set(cls: type, name: str, value: object) -> None:
    # A descriptor of a stand-in metaclass may refuse the name.
    with contextlib.suppress(TypeError, AttributeError):
        type.__setattr__(cls, name, value)


def fill_class(cls: type, namespace: dict[str, Any]) -> None:
    """Give a stand-in class recorded attributes. It is called first with those that hashing needs."""
    origin = origin_of(cls)
    if origin is None:
        return
    emulated: dict[str, Any] = {}
    for inherited in reversed(origins(cls)):
        emulated.update(inherited.emulated)
    emulated.update(models.generated_methods(cls, namespace))
    for name, value in namespace.items():
        if name in _NEVER or (issubclass(cls, type) and name in _NEVER_IN_A_METACLASS):
            continue
        if name == "__getattribute__" and isinstance(value, (Missing, runtime.Builtin)):
            origin.hides_attributes = True
        if name in emulated and not runtime.is_written_by_user(value):
            value = emulated[name]
        elif printing.is_dunder(name):
            value = _special(origin.copies, cls, name, value)
        elif type(value) is Missing:
            value = _unread(origin.copies, cls, name, value)
        if value is not NotImplemented:
            _set(cls, name, value)
    if issubclass(cls, tuple) and "n_sequence_fields" in namespace:
        _set(cls, "__repr__", _struct_repr)
    elif (
        issubclass(cls, _CONTAINERS)
        and isinstance(cls.__repr__, types.WrapperDescriptorType)
        and _CALLED_BY_CONTAINER_REPR & namespace.keys()
    ):
        _set(cls, "__repr__", _previewed(origin.copies))


def _unread(copies: "Copies", cls: type, name: str, value: Missing) -> Any:
    """What to install for an attribute of a library's class that was not captured, or NotImplemented."""
    if value.type_name in ("getset_descriptor", "member_descriptor"):
        return value if hasattr(real_base(cls), name) else NotImplemented
    is_code = value.type_name in ("property", "cached_property", "classmethod", "staticmethod")
    return _LibraryDescriptor(copies, cls, name) if is_code else value


class _LibraryDescriptor:
    def __init__(self, copies: "Copies", owner: type, name: str) -> None:
        self.copies = copies
        self.owner = owner
        self.name = name

    def __get__(self, instance: object, cls: type | None = None) -> Any:
        if not self.copies.trusted:
            raise untrusted(f"{self.owner.__qualname__}.{self.name}")
        real = imported(self.owner.__module__, self.owner.__qualname__)
        return vars(real)[self.name].__get__(instance, cls)

    def __repr__(self) -> str:
        return f"<descriptor {self.owner.__qualname__}.{self.name}>"


def _special(copies: "Copies", cls: type, name: str, value: Any) -> Any:
    """What to install for a recorded attribute that Python may call by itself, or NotImplemented."""
    runnable = isinstance(runtime.unwrapped(value), types.FunctionType) and copies.trusted
    if runnable or (value is None and name == "__hash__"):
        return value
    if name == "__repr__" and not issubclass(cls, _PRINTED_AS_THEIR_BASE) and real_base(cls) is not object:
        # Its base would print a value that it may not have, as `datetime` does for pandas' NaT.
        return NotImplemented if descends_from(cls, "numpy", "ndarray") else _previewed(copies)
    if name in _ONLY_IF_RUNNABLE or isinstance(value, type):
        return NotImplemented
    what = f"{cls.__qualname__}.{name}()"
    method = _identity_hash(copies, what) if name == "__hash__" else value
    if name in ("__eq__", "__ne__", "__hash__") and isinstance(value, runtime.Builtin):
        return _borrowed(cls, name, value, method)
    if name == "__getattr__":
        return _fallible_getattr(value)
    return method


def _borrowed(cls: type, name: str, recorded: runtime.Builtin, otherwise: Any) -> Callable[..., Any]:
    """A class may take a built-in type's method as its own, as in `__hash__ = object.__hash__`."""

    def method(*arguments: object) -> Any:
        # Its owner may be the class itself, so it cannot be asked for until that is made.
        owner = recorded.__self__
        is_real = any(owner is base for base in cls.__mro__) and origin_of(owner) is None
        return (getattr(owner, name) if is_real else otherwise)(*arguments)

    return method


def _identity_hash(copies: "Copies", what: str) -> Callable[[object], int]:
    advice = "" if copies.trusted else ", as it needs --trust"

    def identity_hash(self: object) -> int:
        if not copies.building:
            copies.note(f"{what} did not run{advice}. A key that is equal, but another object, is not found.")
        return object.__hash__(self)

    return identity_hash


def _fallible_getattr(recorded: Any) -> Callable[[object, str], Any]:
    def getattr_(self: object, name: str) -> Any:
        try:
            return recorded(self, name)
        except (TypeError, KeyError) as error:
            raise AttributeError(f"{name!r} is no recorded attribute: {error}") from None

    return getattr_


def mark_incomplete(cls: type, reason: str) -> None:
    """Make the attributes that the class's instances seem to lack come out as `Missing`."""

    def getattr_(self: object, name: str) -> Missing:
        if printing.is_dunder(name):
            raise AttributeError(f"{type(self).__name__!r} object has no recorded attribute {name!r}")
        return Missing(f"attribute {name}", reason)

    _provide(cls, "__getattr__", getattr_)


def mark_opaque(cls: type, reason: str) -> None:
    """Note that the class's instances have state that was not captured."""
    origin = origin_of(cls)
    if origin is None or origin.opaque:
        return
    origin.opaque = True
    mark_incomplete(cls, reason)

    def getattribute(self: object, name: str) -> Any:
        default = next((vars(base)[name] for base in type(self).__mro__ if name in vars(base)), None)
        is_known = printing.is_dunder(name) or name in printing.own_attributes(self)
        if is_known or hasattr(type(default), "__get__"):
            return object.__getattribute__(self, name)
        return Missing(f"attribute {name}", reason)

    # Its own attributes may be among that state, as a `threading.local`'s are, and hide the class's defaults.
    if any(origin.hides_attributes for origin in origins(cls)) and not is_described(cls):
        _set(cls, "__getattribute__", getattribute)


def _provide(cls: type, name: str, method: object) -> None:
    if origin_of(cls) is not None and not any(name in vars(base) for base in cls.__mro__):
        _set(cls, name, method)


def printed_fields(self: object) -> list[tuple[str, Any]]:
    extra = printing.own_attributes(self).get("__pydantic_extra__")
    return [*printing.public_fields(self), *(extra.items() if type(extra) is dict else ())]


def fields_repr(self: object) -> str:
    cls, fields = type(self), printed_fields(self)
    origin = origin_of(cls)
    if not fields and origin is not None and (origin.opaque or origin.native):
        # A trace has no addresses, and the copy's is none that the object had.
        return object.__repr__(self).rpartition(" at ")[0] + " at 0x>"
    with printing.default_print() as is_bounded:
        text = printing.with_fields(self, cls.__name__, fields)
    if is_bounded and origin is not None and len(text) > printing.SCREEN:
        return origin.copies.describe(self)
    return f"{text[:-1]}, ...)" if origin and origin.opaque and not text.endswith("...)") else text


def _struct_repr(self: tuple[Any, ...]) -> str:
    """That of `os.stat_result` and its like, whose first attributes name their items."""
    names, cls = list(printing.own_attributes(self)), type(self)
    if len(names) < tuple.__len__(self):
        return tuple.__repr__(self)
    return printing.with_fields(
        self, f"{cls.__module__}.{cls.__name__}", zip(names, tuple.__iter__(self), strict=False)
    )
