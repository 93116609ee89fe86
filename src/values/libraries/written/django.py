"""Django's requests and responses, its models and their query sets, and its lazy objects."""

from functools import cached_property
from typing import Any

from describing import class_field, class_name, entries, field, fields, new, query_pairs, unknown, words


class MultiValueDict:
    def __getitem__(self, key: Any) -> Any:
        values = entries(self)[key]
        return values[-1] if values else []

    def get(self, key: Any, default: Any = None) -> Any:
        return [default, *self.getlist(key)][-1]

    def getlist(self, key: Any, default: Any = None) -> Any:
        return entries(self).get(key, [] if default is None else default)

    def lists(self) -> list[Any]:
        return list(entries(self).items())

    def items(self) -> list[Any]:
        return [(key, self[key]) for key in entries(self)]

    def values(self) -> list[Any]:
        return [self[key] for key in entries(self)]

    def __preview__(self) -> list[Any]:
        return [f"<{class_name(self)}: ", (entries(self),), ">"]

    def dict(self) -> Any:
        return dict(self.items())


class QueryDict(MultiValueDict):
    pass


class CaseInsensitiveMapping:
    def __getitem__(self, key: str) -> Any:
        return field(self, "_store")[key.lower()][1]

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def __iter__(self) -> Any:
        return iter([name for name, _ in self.items()])

    def __len__(self) -> int:
        return len(field(self, "_store"))

    def get(self, key: str, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default

    def items(self) -> list[Any]:
        return list(field(self, "_store").values())

    def __preview__(self) -> list[Any]:
        return [(dict(self.items()),)]


class HttpHeaders(CaseInsensitiveMapping):
    def __getitem__(self, key: str) -> Any:
        return field(self, "_store")[key.replace("_", "-").lower()][1]


def already_read(request: object, name: str) -> Any:
    if name not in fields(request):
        unknown("the program had not read this part of the request yet")
    return field(request, name)


class HttpRequest:
    @cached_property
    def headers(self) -> Any:
        store = {}
        for key, value in field(self, "META").items():
            if key.startswith("HTTP_") or key in ("CONTENT_TYPE", "CONTENT_LENGTH"):
                name = key.removeprefix("HTTP_").replace("_", "-").title()
                store[name.lower()] = (name, value)
        return new("HttpHeaders", _store=store)

    @property
    def body(self) -> Any:
        return already_read(self, "_body")

    def __preview__(self) -> list[Any]:
        query = field(self, "META").get("QUERY_STRING", "")
        start = [f"<{class_name(self)}: {field(self, 'method')} '", field(self, "path")]
        return [*start, "?" if query else "", query, "'>"]


class WSGIRequest(HttpRequest):
    @cached_property
    def GET(self) -> Any:
        lists: dict[str, list[str]] = {}
        for name, value in query_pairs(field(self, "META").get("QUERY_STRING", "")):
            if field(self, "_encoding", None) is not None and not (name + value).isascii():
                unknown("the program had not parsed the query, which has an encoding of its own")
            lists.setdefault(name, []).append(value)
        return new("QueryDict", lists)

    @property
    def POST(self) -> Any:
        return already_read(self, "_post")

    @property
    def FILES(self) -> Any:
        return already_read(self, "_files")


class ASGIRequest(WSGIRequest):
    pass


class HttpResponse:
    @property
    def content(self) -> Any:
        parts = field(self, "_container")
        joined = parts[0] if parts else b""
        for part in parts[1:]:
            joined = joined + part
        return joined

    def __preview__(self) -> list[Any]:
        status = field(self, "status_code", class_field(self, "status_code"))
        return [f"<{class_name(self)} status_code=", (status,), ", content=", (self.content,), ">"]


class Model:
    @property
    def pk(self) -> Any:
        options = class_field(self, "_meta")
        if options is None:
            unknown("the primary key of a library's model is not recorded: name the column")
        return getattr(self, field(field(options, "pk"), "attname"))

    def __preview__(self) -> dict[str, Any]:
        own, options = fields(self), class_field(self, "_meta")
        columns = [] if options is None else field(options, "concrete_fields", field(options, "local_fields"))
        names = [field(column, "attname") for column in columns]
        shown = {name: own.get(name, words("<not loaded>")) for name in names}
        return {**shown, **{name: value for name, value in own.items() if not name.startswith("_")}}


class DeferredAttribute:
    def __get__(self, instance: object, owner: object = None) -> Any:
        if instance is None:
            return self
        name = field(field(self, "field"), "attname")
        if name not in fields(instance):
            unknown(f"the column {name} is not loaded")
        return field(instance, name)


class ForwardManyToOneDescriptor:
    def __get__(self, instance: object, owner: object = None) -> Any:
        if instance is None:
            return self
        name, loaded = (
            field(field(self, "field"), "name"),
            field(field(instance, "_state"), "fields_cache", {}),
        )
        if loaded.get(name) is not None:
            return loaded[name]
        if field(field(self, "field"), "null") and field(instance, f"{name}_id", ...) is None:
            return None
        unknown(f"the relation {name} is not loaded")


def rows_of(query_set: object) -> Any:
    rows = field(query_set, "_result_cache")
    if rows is None:
        unknown("the query had not been run yet")
    return rows


class QuerySet:
    def __iter__(self) -> Any:
        return iter(rows_of(self))

    def __len__(self) -> int:
        return len(rows_of(self))

    def __bool__(self) -> bool:
        return len(self) > 0

    def __getitem__(self, index: Any) -> Any:
        return rows_of(self)[index]

    def __preview__(self) -> list[Any]:
        rows = field(self, "_result_cache")
        state = f"of {field(self, 'model').__name__}, not run yet" if rows is None else (rows,)
        return [f"<{class_name(self)} ", state, ">"]


def wrapped(lazy: object) -> Any:
    value = field(lazy, "_wrapped")
    if class_name(value) == "object":
        unknown("the program had not used this lazy object yet")
    return value


class LazyObject:
    def __getattr__(self, name: str) -> Any:
        return getattr(wrapped(self), name)


class LazySettings(LazyObject):
    def __preview__(self) -> list[Any]:
        return ["<LazySettings>"]


class SimpleLazyObject(LazyObject):
    def __preview__(self) -> list[Any]:
        value = field(self, "_wrapped")
        return ["<SimpleLazyObject: ", "not used yet" if class_name(value) == "object" else (value,), ">"]
