"""Flask's application, and what its proxies stand for."""

from typing import Any

from describing import class_name, entries, field, fields


class Flask:
    def __preview__(self) -> list[Any]:
        return [f"<{class_name(self)} ", (field(self, "name", field(self, "import_name")),), ">"]


class RequestContext:
    @property
    def session(self) -> Any:
        return field(self, "session") if "session" in fields(self) else field(self, "_session")


class AppContext(RequestContext):
    @property
    def request(self) -> Any:
        return field(self, "_request")


class SecureCookieSession:
    def __getitem__(self, key: str) -> Any:
        return entries(self)[key]

    def get(self, key: str, default: Any = None) -> Any:
        return entries(self).get(key, default)

    def __preview__(self) -> list[Any]:
        return [f"<{class_name(self)} ", (entries(self),), ">"]


class _AppCtxGlobals:
    def __getattr__(self, name: str) -> Any:
        raise AttributeError(name)

    def __contains__(self, name: str) -> bool:
        return name in fields(self)

    def get(self, name: str, default: Any = None) -> Any:
        return field(self, name, default)
