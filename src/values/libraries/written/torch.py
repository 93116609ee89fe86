"""torch's tensors, of which the recorder reads the shape alone."""

from typing import Any

from describing import class_name, field


class Tensor:
    @property
    def shape(self) -> Any:
        return field(self, "_shape")

    def __preview__(self) -> list[Any]:
        return [f"<Missing {class_name(self)} of shape {self.shape}: only torch can read its items safely>"]


class Module:
    def __getattr__(self, name: str) -> Any:
        for table in ("_parameters", "_buffers", "_modules"):
            if name in field(self, table):
                return field(self, table)[name]
        raise AttributeError(f"'{class_name(self)}' object has no attribute '{name}'")
