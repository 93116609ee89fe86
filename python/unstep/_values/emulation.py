"""Our own behaviour for well-known library classes, so that their stand-ins print and act as expected."""

import os
import types
from typing import Any

from unstep._values import printing
from unstep._values.printing import own_attributes


def _field(self: object, name: str) -> Any:
    try:
        return own_attributes(self)[name]
    except KeyError:
        raise AttributeError(f"{type(self).__name__!r} object has no recorded attribute {name!r}") from None


def _descends_from(cls: type, *names: str) -> bool:
    return any(base.__module__ == "enum" and base.__name__ in names for base in cls.__mro__)


class _Property:
    __repr__ = object.__repr__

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

    def __repr__(self) -> str:
        return f"<{type(self).__name__}({_field(self, '__func__')!r})>"


class _StaticMethod:
    __repr__ = _ClassMethod.__repr__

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

    __repr__ = object.__repr__


class _Partial:
    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return _field(self, "func")(
            *_field(self, "args"), *arguments, **{**_field(self, "keywords"), **keywords}
        )

    def __repr__(self) -> str:
        parts = [repr(value) for value in (_field(self, "func"), *_field(self, "args"))]
        parts += [f"{name}={value!r}" for name, value in _field(self, "keywords").items()]
        return f"{type(self).__module__}.{type(self).__qualname__}({', '.join(parts)})"


class _EnumType:
    def __repr__(cls: Any) -> str:
        return f"<{'flag' if _descends_from(cls, 'Flag') else 'enum'} {cls.__name__!r}>"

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
        if _descends_from(cls, "Flag") and isinstance(value, int):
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

    def __repr__(self) -> str:
        name = _field(self, "_name_")
        return f"<{type(self).__name__}{'' if name is None else f'.{name}'}: {_field(self, '_value_')!r}>"

    def __str__(self) -> str:
        name, value = _field(self, "_name_"), _field(self, "_value_")
        if _descends_from(type(self), "ReprEnum"):
            return str(value)
        return f"{type(self).__name__}({value!r})" if name is None else f"{type(self).__name__}.{name}"

    def __format__(self, specification: str) -> str:
        plain = _descends_from(type(self), "ReprEnum")
        return format(_field(self, "_value_") if plain else str(self), specification)


class _EnumProperty:
    """What some Python versions keep in an enum's namespace in place of a member."""

    def __get__(self, instance: object, owner: Any = None) -> Any:
        attributes = own_attributes(self)
        if instance is not None and attributes.get("fget") is not None:
            return attributes["fget"](instance)
        return _EnumType.__getattr__(owner, attributes.get("name", ""))


def _bits(value: Any) -> Any:
    return own_attributes(value).get("_value_", value)


class _Flag:
    __repr__ = _Enum.__repr__
    __str__ = _Enum.__str__

    def __bool__(self) -> bool:
        return bool(_bits(self))

    def __contains__(self, other: object) -> bool:
        return bool(_bits(other) & _bits(self) == _bits(other))

    def __iter__(self: Any) -> Any:
        return iter([member for member in type(self) if member in self])

    def __or__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) | _bits(other))

    def __and__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) & _bits(other))

    def __xor__(self: Any, other: object) -> Any:
        return type(self)(_bits(self) ^ _bits(other))


class _PydanticModel:
    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and printing.public_fields(self) == printing.public_fields(other)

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

    def __repr__(self) -> str:
        if not isinstance(own_attributes(self).get("_data"), dict):
            return f"environ({own_attributes(self).get('_data')!r})"
        return f"environ({self.copy()!r})"


class _Logger:
    """Its fields lead to every other logger."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {own_attributes(self).get('name')}>"


class _Mock:
    def __repr__(self) -> str:
        fields = own_attributes(self)
        name = fields.get("_mock_name") or fields.get("_mock_new_name")
        named = f" name={name!r}" if name else ""
        return f"<{type(self).__name__}{named} calls={fields.get('_mock_call_count')!r}>"

    def __getattr__(self, name: str) -> Any:
        fields = own_attributes(self)
        if name in _field(self, "_mock_children"):
            return fields["_mock_children"][name]
        raise AttributeError(f"the program had not used {name!r} of this mock")

    called = property(lambda self: _field(self, "_mock_called"))
    call_count = property(lambda self: _field(self, "_mock_call_count"))
    call_args = property(lambda self: _field(self, "_mock_call_args"))
    call_args_list = property(lambda self: _field(self, "_mock_call_args_list"))
    mock_calls = property(lambda self: _field(self, "_mock_mock_calls"))
    return_value = property(lambda self: _field(self, "_mock_return_value"))


class _NumpyText:
    def __repr__(self: Any) -> str:
        base: Any = str if isinstance(self, str) else bytes
        return f"np.{type(self).__name__}({base.__repr__(self)})"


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
    ("logging", "Logger"): _Logger,
    ("unittest.mock", "NonCallableMock"): _Mock,
    ("numpy", "str_"): _NumpyText,
    ("numpy", "bytes_"): _NumpyText,
    ("pydantic.main", "BaseModel"): _PydanticModel,
}
_NOT_BEHAVIOUR = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__static_attributes__"),
    *("__annotations__", "__annotate_func__"),
}


def methods_of(module: str, qualname: str) -> dict[str, Any]:
    """The methods and properties that take the place of the recorded ones in the class of this name."""
    methods = dict(_behaviour(module, qualname))
    if "__repr__" in methods:
        methods["__repr__"] = printing.or_fields(methods["__repr__"])
    return methods


def _behaviour(module: str, qualname: str) -> dict[str, Any]:
    package = module.partition(".")[0]
    template = _TEMPLATES.get((module, qualname))
    if package == "pandas":
        from unstep._values import tables

        template = tables.TEMPLATES.get(qualname)
    elif package in ("pathlib", "uuid", "fractions", "zoneinfo", "re"):
        from unstep._values import delegates

        return delegates.methods_of(package, qualname)
    return (
        {name: value for name, value in vars(template).items() if name not in _NOT_BEHAVIOUR}
        if template
        else {}
    )
