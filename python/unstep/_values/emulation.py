"""Our own behaviour for well-known library classes, so that their stand-ins act as expected.

How they print comes from the descriptions of libraries in `src/values`.
"""

import os
import types
from typing import Any

from unstep._values import printing
from unstep._values.origins import descends_from
from unstep._values.printing import own_attributes


def _field(self: object, name: str) -> Any:
    try:
        return own_attributes(self)[name]
    except KeyError:
        raise AttributeError(f"{type(self).__name__!r} object has no recorded attribute {name!r}") from None


class _Property:
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else _field(self, "fget")(instance)

    def __set__(self, instance: object, value: object) -> None:
        setter = _field(self, "fset")
        if setter is None:
            raise AttributeError(f"property of {type(instance).__name__!r} object has no setter")
        setter(instance, value)


class _ClassMethod:
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return types.MethodType(_field(self, "__func__"), owner or type(instance))


class _StaticMethod:
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return _field(self, "__func__")


class _Slot:
    """The value of a slot is in the stand-in's `__dict__`, so this is reached only for an empty one."""

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        name = own_attributes(self).get("__name__")
        raise AttributeError(
            f"{type(instance).__name__!r} object has no attribute {name or 'of that name'!r}"
        )


class _CachedProperty:
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else _field(self, "func")(instance)


class _CachedFunction:
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _field(self, "__wrapped__")(*arguments, **keywords)


class _Partial:
    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _field(self, "func")(
            *_field(self, "args"), *arguments, **{**_field(self, "keywords"), **keywords}
        )


class _EnumType:
    def __iter__(cls: Any) -> Any:
        return iter([cls._member_map_[name] for name in cls._member_names_])

    def __reversed__(cls: Any) -> Any:
        return reversed(list(cls))

    def __len__(cls: Any) -> int:
        return len(cls._member_names_)

    def __bool__(cls: Any) -> bool:
        return True

    def __contains__(cls: Any, value: object) -> bool:
        return isinstance(value, cls) or any(_field(member, "_value_") == value for member in cls)

    def __getitem__(cls: Any, name: str) -> Any:
        return cls._member_map_[name]

    def __getattr__(cls: Any, name: str) -> Any:
        members = vars(cls).get("_member_map_")
        if isinstance(members, dict) and name in members:
            return members[name]
        raise AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")

    def __call__(cls: Any, value: object) -> Any:
        for member in (*cls._member_map_.values(), *cls._value2member_map_.values()):
            if member is value or _field(member, "_value_") == value:
                return member
        if descends_from(cls, "enum", "Flag") and isinstance(value, int):
            return _combined_flag(cls, value)
        if "_missing_" in vars(cls):
            return cls._missing_(value)
        raise ValueError(f"{value!r} is not a valid {cls.__qualname__}")

    __members__ = property(lambda cls: types.MappingProxyType(cls._member_map_))


def _combined_flag(cls: Any, value: int) -> Any:
    flag = int.__new__(cls, value) if issubclass(cls, int) else object.__new__(cls)
    names = [member.name for member in cls if member.value & value]
    own_attributes(flag).update(_value_=value, _name_="|".join(names) or None)
    return cls._value2member_map_.setdefault(value, flag)


class _Enum:
    name = property(lambda self: _field(self, "_name_"))
    value = property(lambda self: _field(self, "_value_"))
    __hash__ = object.__hash__


class _EnumProperty:
    """What some Python versions keep in an enum's namespace in place of a member."""

    def __get__(self, instance: object, owner: Any = None) -> Any:
        attributes = own_attributes(self)
        if instance is not None and attributes.get("fget") is not None:
            return attributes["fget"](instance)
        return _EnumType.__getattr__(owner, attributes.get("name", ""))


def _bits(value: Any) -> Any:
    return own_attributes(value).get("_value_", value)


def _combines(flag: object, other: object) -> bool:
    return isinstance(other, type(flag)) or (isinstance(flag, int) and isinstance(other, int))


class _Flag:
    def __bool__(self) -> bool:
        return bool(_bits(self))

    def __contains__(self, other: object) -> bool:
        return bool(_bits(other) & _bits(self) == _bits(other))

    def __iter__(self: Any) -> Any:
        return iter([member for member in type(self) if member in self])

    def __or__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) | _bits(other)) if _combines(self, other) else NotImplemented

    def __and__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) & _bits(other)) if _combines(self, other) else NotImplemented

    def __xor__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) ^ _bits(other)) if _combines(self, other) else NotImplemented


class _PydanticModel:
    def __eq__(self, other: object) -> bool:
        if type(self) is not type(other):
            return False
        tables = ("__pydantic_private__", "__pydantic_extra__")
        is_equal = all(_field(self, table) == _field(other, table) for table in tables)
        return is_equal and dict(printing.public_fields(self)) == dict(printing.public_fields(other))

    def __iter__(self) -> Any:
        return iter(printing.public_fields(self))

    def __str__(self) -> str:
        return " ".join(f"{name}={value!r}" for name, value in printing.public_fields(self))

    def __getattr__(self, name: str) -> Any:
        for table in ("__pydantic_extra__", "__pydantic_private__"):
            if isinstance(values := own_attributes(self).get(table), dict) and name in values:
                return values[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")


class _Environment:
    def copy(self) -> dict[str, str]:
        return {os.fsdecode(name): os.fsdecode(value) for name, value in _field(self, "_data").items()}

    def __getitem__(self, name: str) -> str:
        return self.copy()[name]

    def __iter__(self) -> Any:
        return iter(self.copy())

    def __len__(self) -> int:
        return len(self.copy())


_TEMPLATES: dict[tuple[str, str], type] = {
    ("builtins", "property"): _Property,
    ("builtins", "classmethod"): _ClassMethod,
    ("builtins", "staticmethod"): _StaticMethod,
    ("builtins", "member_descriptor"): _Slot,
    ("functools", "cached_property"): _CachedProperty,
    ("functools", "_lru_cache_wrapper"): _CachedFunction,
    ("functools", "partial"): _Partial,
    ("enum", "EnumType"): _EnumType,
    ("enum", "Enum"): _Enum,
    ("enum", "Flag"): _Flag,
    ("enum", "property"): _EnumProperty,
    ("os", "_Environ"): _Environment,
    ("pydantic.main", "BaseModel"): _PydanticModel,
}
_NOT_BEHAVIOUR = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__static_attributes__"),
    *("__annotations__", "__annotate_func__"),
}


def methods_of(module: str, qualname: str) -> dict[str, Any]:
    """The methods and properties that take the place of the recorded ones in the class of this name."""
    package = module.partition(".")[0]
    template = _TEMPLATES.get((module, qualname))
    if package in ("pathlib", "uuid", "fractions", "zoneinfo", "re"):
        from unstep._values import delegates

        return delegates.methods_of(package, qualname)
    return (
        {name: value for name, value in vars(template).items() if name not in _NOT_BEHAVIOUR}
        if template
        else {}
    )
