"""Starlette's requests, which are FastAPI's."""

from typing import Any

from describing import class_name, field, fields, latin1, new, query_pairs, unknown


class HTTPConnection:
    def __getitem__(self, key: str) -> Any:
        return field(self, "scope")[key]

    def __iter__(self) -> Any:
        return iter(field(self, "scope"))

    def __len__(self) -> int:
        return len(field(self, "scope"))

    @property
    def path_params(self) -> Any:
        return field(self, "scope").get("path_params", {})

    @property
    def query_params(self) -> Any:
        if "_query_params" in fields(self):
            return field(self, "_query_params")
        return new("QueryParams", _list=query_pairs(self["query_string"]))

    @property
    def headers(self) -> Any:
        return (
            field(self, "_headers") if "_headers" in fields(self) else new("Headers", _list=self["headers"])
        )

    @property
    def state(self) -> Any:
        return new("State", _state=field(self, "scope").get("state", {}))

    @property
    def cookies(self) -> Any:
        if "_cookies" not in fields(self):
            unknown("the program had not parsed the cookies yet: they are among the headers")
        return field(self, "_cookies")

    @property
    def url(self) -> Any:
        if "_url" in fields(self):
            return field(self, "_url")
        host, query = self.headers.get("host", ""), latin1(self["query_string"])
        if not host or not all(letter.isalnum() or letter in "/.:_-" for letter in host + self["path"]):
            unknown("the program had not put the URL together yet: its parts are in `scope`")
        start = f"{field(self, 'scope').get('scheme', 'http')}://{host}{self['path']}"
        return new("URL", _url=f"{start}?{query}" if query else start)

    def __preview__(self) -> list[Any]:
        scope = field(self, "scope")
        query = latin1(scope.get("query_string", b""))
        start = [f"<{class_name(self)} ", scope.get("method", scope["type"]), " '", scope["path"]]
        return [*start, "?" if query else "", query, "'>"]


class Request(HTTPConnection):
    @property
    def method(self) -> Any:
        return self["method"]


class URL:
    @property
    def path(self) -> str:
        rest = str(self).partition("#")[0].partition("?")[0]
        return "".join(rest.partition("://")[2].partition("/")[1:]) if "://" in rest else rest

    @property
    def query(self) -> str:
        return str(self).partition("#")[0].partition("?")[2]

    def __str__(self) -> str:
        text: str = field(self, "_url")
        return text

    def __preview__(self) -> list[Any]:
        return [f"{class_name(self)}(", (field(self, "_url"),), ")"]


class ImmutableMultiDict:
    def __getitem__(self, key: Any) -> Any:
        return dict(self.multi_items())[key]

    def __contains__(self, key: Any) -> bool:
        return len(self.getlist(key)) > 0

    def __iter__(self) -> Any:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def get(self, key: Any, default: Any = None) -> Any:
        return [default, *self.getlist(key)][-1]

    def getlist(self, key: Any) -> list[Any]:
        return [value for name, value in self.multi_items() if name == key]

    def keys(self) -> Any:
        return dict(self.multi_items()).keys()

    def items(self) -> Any:
        return dict(self.multi_items()).items()

    def multi_items(self) -> list[Any]:
        return list(field(self, "_list"))

    def __preview__(self) -> list[Any]:
        return [f"{class_name(self)}(", (self.multi_items(),), ")"]


class QueryParams(ImmutableMultiDict):
    pass


class Headers:
    def __getitem__(self, key: str) -> str:
        if key not in self:
            raise KeyError(key)
        return self.getlist(key)[0]

    def __contains__(self, key: str) -> bool:
        return len(self.getlist(key)) > 0

    def __iter__(self) -> Any:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def get(self, key: str, default: Any = None) -> Any:
        return [*self.getlist(key), default][0]

    def getlist(self, key: str) -> list[str]:
        return [value for name, value in self.items() if name == key.lower()]

    def keys(self) -> list[str]:
        return [name for name, _ in self.items()]

    def items(self) -> list[tuple[str, str]]:
        return [(latin1(name), latin1(value)) for name, value in field(self, "_list")]

    def __preview__(self) -> list[Any]:
        is_plain = len(dict(self.items())) == len(self)
        return [f"{class_name(self)}(", (dict(self.items()) if is_plain else self.items(),), ")"]


class State:
    def __getattr__(self, name: str) -> Any:
        if name not in field(self, "_state"):
            raise AttributeError(f"'State' object has no attribute '{name}'")
        return field(self, "_state")[name]

    def __preview__(self) -> Any:
        return field(self, "_state")
