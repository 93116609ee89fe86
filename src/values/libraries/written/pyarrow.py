"""pyarrow's arrays and tables, from the attributes that the recorder gives them."""

from typing import Any

from describing import arrow_cells, class_name, field, words


def first_cells(array: object) -> list[Any]:
    cells = arrow_cells(array, 20)
    return cells if len(cells) == field(array, "length") else [*cells, words("...")]


class Array:
    def __len__(self) -> Any:
        return field(self, "length")

    def to_pylist(self) -> list[Any]:
        return arrow_cells(self, None)

    def __preview__(self) -> list[Any]:
        start = f"<pyarrow.{class_name(self)} of {len(self)}"
        if field(self, "data", None) is None:
            return [start, ": its cells are missing>"]
        return [start, f" {field(self, 'type')}: ", (first_cells(self),), ">"]


class ChunkedArray(Array):
    pass


class Table:
    @property
    def num_rows(self) -> Any:
        return field(self, "num_rows")

    @property
    def column_names(self) -> Any:
        return field(self, "column_names")

    @property
    def columns(self) -> Any:
        return field(self, "columns")

    @property
    def shape(self) -> tuple[int, int]:
        return self.num_rows, len(self.columns)

    def __len__(self) -> Any:
        return self.num_rows

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and self.column_names.count(key) != 1:
            raise KeyError(key)
        return self.columns[self.column_names.index(key) if isinstance(key, str) else key + 0]

    def column(self, key: Any) -> Any:
        return self[key]

    def to_pydict(self) -> dict[str, Any]:
        return {name: self.columns[at].to_pylist() for at, name in enumerate(self.column_names)}

    def __preview__(self) -> list[Any]:
        parts: list[Any] = [f"pyarrow.{class_name(self)}"]
        for at, name in enumerate(self.column_names):
            column = self.columns[at]
            parts.extend(
                ["\n", name, ": ", (column if field(column, "data", None) is None else first_cells(column),)]
            )
        return parts


class RecordBatch(Table):
    pass
