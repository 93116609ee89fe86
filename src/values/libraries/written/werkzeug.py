"""werkzeug's proxies, requests, multi-dicts and headers, which are Flask's."""

from functools import cached_property
from typing import Any

from describing import class_field, class_name, entries, field, new, query_pairs, unknown


def target(proxy: object) -> Any:
    source, name = field(proxy, "_LocalProxy__wrapped"), field(proxy, "_target")
    try:
        if class_name(source) == "ContextVar":
            source = source.get()
        elif class_name(source) == "LocalStack":
            source = field(source, "_storage").get()[-1]
        elif class_name(source) != "Local":
            unknown("the proxy calls a function to find its object")
    except LookupError:
        raise RuntimeError("the proxy is not bound here") from None
    return source if name is None else getattr(source, name)


class LocalProxy:
    def __getattr__(self, name: str) -> Any:
        return getattr(target(self), name)

    def __getitem__(self, key: Any) -> Any:
        return target(self)[key]

    def __contains__(self, key: Any) -> bool:
        return key in target(self)

    def __iter__(self) -> Any:
        return iter(target(self))

    def __len__(self) -> int:
        return len(target(self))

    def __bool__(self) -> bool:
        try:
            return bool(target(self))
        except RuntimeError:
            return False

    def __eq__(self, other: object) -> Any:
        return target(self) == other

    def __preview__(self) -> list[Any]:
        try:
            return [(target(self),)]
        except RuntimeError:
            return ["<LocalProxy unbound>"]


class Local:
    def __getattr__(self, name: str) -> Any:
        values = field(self, "_Local__storage").get({})
        if name not in values:
            raise AttributeError(name)
        return values[name]


class Request:
    @cached_property
    def args(self) -> Any:
        if class_field(self, "parameter_storage_class").__name__ != "ImmutableMultiDict":
            unknown("the program had not parsed the query, and has its own class for that")
        lists: dict[str, list[str]] = {}
        for name, value in query_pairs(field(self, "query_string")):
            lists.setdefault(name, []).append(value)
        return new("ImmutableMultiDict", lists)

    @cached_property
    def form(self) -> Any:
        unknown("the program had not read the request's form yet")

    @property
    def json(self) -> Any:
        return self.get_json()

    def get_json(self) -> Any:
        parsed = field(self, "_cached_json", (..., ...))[0]
        if parsed is ...:
            unknown("the program had not read the request's JSON yet")
        return parsed

    def __preview__(self) -> list[Any]:
        query = field(self, "query_string")
        start = [f"<{class_name(self)} ", field(self, "method"), " ", (field(self, "path"),)]
        return [*start, ">"] if not query else [*start, " ", (self.args,), ">"]


def lists_of(multi: object) -> dict[Any, Any]:
    if class_name(multi) != "CombinedMultiDict":
        return entries(multi)
    joined: dict[Any, list[Any]] = {}
    for part in field(multi, "dicts"):
        for name, values in lists_of(part).items():
            joined.setdefault(name, []).extend(values)
    return joined


def converted(values: list[Any], convert: Any) -> list[Any]:
    """Those of the values that `convert` accepts."""
    found = []
    for value in values:
        try:
            found.append(value if convert is None else convert(value))
        except (ValueError, TypeError):
            continue
    return found


class MultiDict:
    def __getitem__(self, key: Any) -> Any:
        values = self.getlist(key)
        if not values:
            raise KeyError(key)
        return values[0]

    def __iter__(self) -> Any:
        return iter(lists_of(self))

    def get(self, key: Any, default: Any = None, type: Any = None) -> Any:
        return [*converted(self.getlist(key)[:1], type), default][0]

    def getlist(self, key: Any, type: Any = None) -> list[Any]:
        return converted(lists_of(self).get(key, []), type)

    def keys(self) -> Any:
        return lists_of(self).keys()

    def values(self) -> list[Any]:
        return [value for _, value in self.items()]

    def items(self, multi: bool = False) -> list[Any]:
        return [(key, it) for key, values in lists_of(self).items() for it in values[: None if multi else 1]]

    def lists(self) -> list[Any]:
        return list(lists_of(self).items())

    def to_dict(self, flat: bool = True) -> dict[Any, Any]:
        return dict(self.items()) if flat else lists_of(self)

    def __preview__(self) -> list[Any]:
        return [f"{class_name(self)}(", (self.items(True),), ")"]


class ImmutableMultiDict(MultiDict):
    pass


class CombinedMultiDict(MultiDict):
    def __contains__(self, key: Any) -> bool:
        return key in lists_of(self)

    def __len__(self) -> int:
        return len(lists_of(self))

    def get(self, key: Any, default: Any = None, type: Any = None) -> Any:
        firsts = [part[key] for part in field(self, "dicts") if key in part]
        return [*converted(firsts, type), default][0]


def pairs_of(headers: object) -> list[Any]:
    environ = field(headers, "environ", None)
    if environ is None:
        return list(field(headers, "_list"))
    pairs = []
    for key, value in environ.items():
        is_bare = key.removeprefix("HTTP_") in ("CONTENT_TYPE", "CONTENT_LENGTH")
        if key.startswith("HTTP_") != is_bare and (not is_bare or value):
            pairs.append((key.removeprefix("HTTP_").replace("_", "-").title(), value))
    return pairs


class Headers:
    def __getitem__(self, key: str) -> Any:
        values = self.getlist(key if field(self, "environ", None) is None else key.replace("_", "-"))
        if not values:
            raise KeyError(key)
        return values[0]

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def __iter__(self) -> Any:
        return iter(pairs_of(self))

    def __len__(self) -> int:
        return len(pairs_of(self))

    def get(self, key: str, default: Any = None, type: Any = None) -> Any:
        try:
            return [*converted([self[key]], type), default][0]
        except KeyError:
            return default

    def getlist(self, key: str, type: Any = None) -> list[Any]:
        return converted([value for name, value in pairs_of(self) if name.lower() == key.lower()], type)

    def keys(self) -> list[str]:
        return [name for name, _ in pairs_of(self)]

    def items(self) -> list[Any]:
        return pairs_of(self)

    def __preview__(self) -> list[Any]:
        return [f"{class_name(self)}(", (pairs_of(self),), ")"]


class EnvironHeaders(Headers):
    pass


class Response:
    @property
    def status_code(self) -> Any:
        return field(self, "_status_code")

    @property
    def status(self) -> Any:
        return field(self, "_status")

    @property
    def data(self) -> Any:
        parts = field(self, "response")
        if not isinstance(parts, (list, tuple)) or len(parts) != 1:
            unknown("the program had not read the response's body yet")
        return parts[0]

    def __preview__(self) -> list[Any]:
        return [f"<{class_name(self)} [", self.status, "]>"]
