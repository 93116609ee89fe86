"""The methods that `dataclass`, `attrs` and `namedtuple` generate, worked out again from the class's data."""

import operator
import types
from collections.abc import Callable
from typing import Any

from unstep._values import printing

_ORDERINGS = {"__lt__": operator.lt, "__le__": operator.le, "__gt__": operator.gt, "__ge__": operator.ge}
_HASHED_ITEMS = 16
_HASHED_LEVELS = 3


def generated_methods(cls: type, namespace: dict[str, Any]) -> dict[str, Any]:
    """Our own versions of what was generated for a class with this recorded namespace."""
    if issubclass(cls, tuple) and "_asdict" in namespace and type(namespace.get("_fields")) is tuple:
        return _named_tuple(namespace["_fields"])
    if "__dataclass_fields__" in namespace:
        methods = _comparable(_dataclass_fields)
        methods["__repr__"] = dataclass_repr
        methods["__init__"] = _dataclass_init
    elif "__attrs_attrs__" in namespace:
        methods = _comparable(_attrs_fields)
        methods["__repr__"] = lambda self: _repr(self, type(self).__name__, _attrs_fields)
    else:
        return {}
    if namespace.get("__hash__") is None:
        del methods["__hash__"]
    return methods


Fields = Callable[[Any, str], list[str]]


def _described(self: object, table: str) -> list[dict[str, Any]] | None:
    """The attributes of each field's description, if all were captured."""
    fields = getattr(type(self), table, None)
    if isinstance(fields, dict):
        fields = tuple(dict.values(fields))
    if not isinstance(fields, tuple):
        return None
    described = [printing.own_attributes(field) for field in tuple.__iter__(fields)]
    return described if all(type(field.get("name")) is str for field in described) else None


def _is_pseudo_field(field: dict[str, Any]) -> bool:
    return bool(printing.own_attributes(field.get("_field_type")).get("name", "_FIELD") != "_FIELD")


def _dataclass_fields(self: object, purpose: str) -> list[str]:
    fields = _described(self, "__dataclass_fields__")
    if fields is None:
        return [name for name, _ in printing.public_fields(self)]
    return [
        field["name"] for field in fields if field.get(purpose) is not False and not _is_pseudo_field(field)
    ]


def _attrs_fields(self: object, purpose: str) -> list[str]:
    fields = _described(self, "__attrs_attrs__")
    if fields is None:
        return [name for name, _ in printing.public_fields(self)]
    return [
        field["name"] for field in fields if field.get({"compare": "eq"}.get(purpose, purpose)) is not False
    ]


def _values(self: object, names: list[str]) -> list[tuple[str, Any]]:
    """Each field that is set, in the instance or as the class's plain default."""
    own = printing.own_attributes(self)
    found = []
    for name in names:
        if name in own:
            found.append((name, own[name]))
        elif not hasattr(type(default := getattr(type(self), name, _values)), "__get__"):
            found.append((name, default))
    return found


def _repr(self: object, name: str, fields: Fields) -> str:
    return printing.with_fields(self, name, _values(self, fields(self, "repr")), again="...")


def dataclass_repr(self: object) -> str:
    return _repr(self, type(self).__qualname__, _dataclass_fields)


def printed_fields(self: object) -> list[tuple[str, Any]]:
    """Those that a dataclass's repr shows."""
    return _values(self, _dataclass_fields(self, "repr"))


def _comparable(fields: Fields) -> dict[str, Any]:
    def key(self: object) -> tuple[Any, ...]:
        return tuple(value for _, value in _values(self, fields(self, "compare")))

    def comparison(compare: Callable[[Any, Any], Any]) -> Callable[[object, object], Any]:
        return lambda self, other: (
            compare(key(self), key(other)) if type(self) is type(other) else NotImplemented
        )

    def hash_fields(self: object) -> int:
        return _shallow_hash(key(self), _HASHED_LEVELS)

    hash_fields.key = key  # type: ignore[attr-defined]
    comparisons = {"__eq__": operator.eq, "__ne__": operator.ne, **_ORDERINGS}
    return {"__hash__": hash_fields, **{name: comparison(compare) for name, compare in comparisons.items()}}


def _shallow_hash(value: Any, levels: int) -> int:
    """Equal for equal values, at a cost that no nesting can blow up."""
    if key := getattr(type(value).__hash__, "key", None):
        value = key(value)
    if isinstance(value, tuple):
        items = tuple.__getitem__(value, slice(_HASHED_ITEMS)) if levels else ()
        return hash(tuple(_shallow_hash(item, levels - 1) for item in items))
    return 0 if isinstance(value, (slice, types.MethodType)) or type(value).__hash__ is None else hash(value)


def _dataclass_init(self: object, /, *arguments: Any, **keywords: Any) -> None:
    name = type(self).__qualname__
    fields = _described(self, "__dataclass_fields__")
    if fields is None:
        raise TypeError(f"the fields of {name} were not captured")
    kinds = {field["name"]: printing.own_attributes(field["_field_type"]).get("name") for field in fields}
    fields = [field for field in fields if kinds[field["name"]] != "_FIELD_CLASSVAR"]
    accepted = [field for field in fields if field["init"]]
    positional = [field["name"] for field in accepted if field["kw_only"] is not True]
    given = dict(zip(positional, arguments, strict=False))
    if len(arguments) > len(positional) or keywords.keys() - (
        {field["name"] for field in accepted} - given.keys()
    ):
        raise TypeError(f"{name}() got unexpected arguments")
    given.update(keywords)
    passed_on = []
    for field in fields:
        if field["name"] in given:
            value = given[field["name"]]
        elif type(field["default"]).__name__ != "_MISSING_TYPE":
            value = field["default"]
        elif type(field["default_factory"]).__name__ != "_MISSING_TYPE":
            value = field["default_factory"]()
        elif field["init"]:
            raise TypeError(f"{name}() is missing the argument {field['name']!r}")
        else:
            continue
        if kinds[field["name"]] == "_FIELD_INITVAR":
            passed_on.append(value)
        else:
            printing.own_attributes(self)[field["name"]] = value
    if finish := getattr(self, "__post_init__", None):
        finish(*passed_on)


def _named_tuple(fields: tuple[Any, ...]) -> dict[str, Any]:
    names = [name for name in fields if type(name) is str]

    def pairs(self: tuple[Any, ...]) -> list[tuple[str, Any]]:
        return list(zip(names, tuple.__iter__(self), strict=False))

    def new(cls: Any, /, *arguments: Any, **keywords: Any) -> Any:
        values = {**cls._field_defaults, **dict(zip(names, arguments, strict=False)), **keywords}
        if values.keys() != set(names) or len(arguments) > len(names):
            raise TypeError(f"{cls.__name__}() takes the arguments {', '.join(names)}")
        return tuple.__new__(cls, [values[name] for name in names])

    def getter(index: int) -> property:
        return property(lambda self: tuple.__getitem__(self, index))

    return {
        **{name: getter(index) for index, name in enumerate(names) if not printing.is_dunder(name)},
        "__new__": staticmethod(new),
        "__repr__": lambda self: printing.with_fields(self, type(self).__name__, pairs(self)),
        "_asdict": lambda self: dict(pairs(self)),
        "_replace": lambda self, **changes: new(type(self), **{**dict(pairs(self)), **changes}),
        "_make": classmethod(lambda cls, items: new(cls, *items)),
    }
