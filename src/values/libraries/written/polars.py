"""polars' frames and series, of which the recorder reads the shape alone."""

from typing import Any

from describing import class_name, field


class DataFrame:
    @property
    def shape(self) -> tuple[int, ...]:
        return field(field(self, "_df"), "height"), field(field(self, "_df"), "width")

    def __len__(self) -> int:
        return self.shape[0]

    def __preview__(self) -> list[Any]:
        return [f"<Missing polars {class_name(self)} of shape {self.shape}: only polars can read its cells>"]


class Series(DataFrame):
    @property
    def shape(self) -> tuple[int, ...]:
        return (field(field(self, "_s"), "len"),)

    @property
    def name(self) -> Any:
        return field(field(self, "_s"), "name")
