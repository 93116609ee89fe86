"""A context variable holds the `value` that it has in the thread which is looked at."""

from typing import Any

from describing import field, fields


class ContextVar:
    @property
    def name(self) -> Any:
        return field(self, "name")

    def get(self, default: Any = NotImplemented) -> Any:
        own = fields(self)
        if "value" in own:
            return field(self, "value")
        if default is not NotImplemented:
            return default
        if "default" not in own:
            raise LookupError(self)
        return field(self, "default")

    def __preview__(self) -> dict[str, Any]:
        return fields(self)
