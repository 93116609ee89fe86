"""pandas' frames, series and indexes, read from their raw attributes. pandas itself is never imported."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from unstep._values import printing
from unstep._values.missing import Missing
from unstep._values.printing import own_attributes

# As pandas does, a longer or wider table shows only its edges.
_MAX_ROWS, _EDGE_ROWS = 60, 5
_MAX_COLUMNS, _EDGE_COLUMNS = 20, 10
_CELL_WIDTH = 50
_UNREADABLE = (LookupError, TypeError, ValueError, AttributeError, RecursionError)


def _part(value: Any, *names: str) -> Any:
    """The first of these attributes that the value has."""
    attributes = own_attributes(value)
    for name in names:
        if name in attributes and attributes[name] is not None:
            return attributes[name]
    raise TypeError(
        f"{names[0]} is unknown: {value!r}" if type(value) is Missing else f"{names[0]} was not captured"
    )


class _Computed:
    """A column whose cells are worked out as they are read."""

    def __init__(self, length: int, cell: Callable[[int], Any]) -> None:
        self.length = length
        self.cell = cell

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, row: int) -> Any:
        return self.cell(range(self.length)[row])


class _NotAvailable:
    def __repr__(self) -> str:
        return "<NA>"


def _cells(values: Any) -> Any:
    """An index or any of pandas' arrays as a sequence."""
    attributes = own_attributes(values)
    if "_range" in attributes:
        return attributes["_range"]
    if "_levels" in attributes:
        levels = [
            (_cells(level), codes) for level, codes in zip(*_parts(values, "_levels", "_codes"), strict=True)
        ]
        return _Computed(len(levels[0][1]), lambda row: tuple(_decoded(*level, row) for level in levels))
    if "_mask" in attributes:
        data, mask = _parts(values, "_data", "_mask")
        return _Computed(len(data), lambda row: _NotAvailable() if mask[row] else data[row])
    if "_categories" in own_attributes(attributes.get("_dtype")):
        categories, codes = _cells(_part(attributes["_dtype"], "_categories")), _part(values, "_ndarray")
        return _Computed(len(codes), lambda row: _decoded(categories, codes, row))
    if "_ndarray" in attributes or "_data" in attributes:
        return _cells(_part(values, "_ndarray", "_data"))
    if "_pa_array" in attributes:
        return Missing("column", "only pyarrow's C code can read it")
    return values


def _parts(value: Any, *names: str) -> list[Any]:
    return [list.copy(part) if isinstance(part := _part(value, name), list) else part for name in names]


def _decoded(categories: Any, codes: Any, row: int) -> Any:
    return float("nan") if codes[row] < 0 else categories[int(codes[row])]


def _axes(table: Any) -> list[Any]:
    return list(_part(_part(table, "_mgr"), "axes"))


def _columns(frame: Any) -> dict[int, Any]:
    """The cells of each column, by its position."""
    columns = {}
    count = len(_cells(_axes(frame)[0]))
    for block in _part(_part(frame, "_mgr"), "blocks"):
        places = _part(_part(block, "_mgr_locs"), "as_array", "_as_array", "as_slice", "_as_slice")
        values = _cells(_part(block, "values"))
        flat = type(values) is Missing or getattr(values, "ndim", 1) == 1
        for row, place in enumerate(range(count)[places] if isinstance(places, slice) else places):
            columns[int(place)] = values if flat else values[row]
    return columns


def _series_cells(series: Any) -> Any:
    return _cells(_part(_part(_part(series, "_mgr"), "blocks")[0], "values"))


def _plain(cell: Any) -> Any:
    is_number = type(cell).__module__ == "numpy" and "time" not in type(cell).__name__
    return cell.item() if is_number and type(cell).__name__ != "ndarray" else cell


def _text(cell: Any) -> str:
    cell = _plain(cell)
    if isinstance(cell, float) and cell != cell:
        return "NaN"
    text = (
        str(cell)
        if type(cell) is str or type(cell).__module__ == "numpy"
        else printing.bounded(cell, _CELL_WIDTH)
    )
    text = text.replace("\n", "\\n")
    return text if len(text) <= _CELL_WIDTH else text[: _CELL_WIDTH - 3] + "..."


def _shown(length: int, most: int, edge: int) -> Sequence[int | None]:
    return range(length) if length <= most else [*range(edge), None, *range(length - edge, length)]


def _column_text(cells: Any, rows: Sequence[int | None]) -> list[str]:
    if type(cells) is Missing:
        return ["<Missing>" for _ in rows]
    return ["..." if row is None else _text(cells[row]) for row in rows]


def _grid(labels: list[str], columns: list[list[str]], gap: str) -> str:
    widths = [max(map(len, column), default=0) for column in (labels, *columns)]
    return "\n".join(
        gap.join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in zip(labels, *columns, strict=True)
    )


def _or_missing(text: Callable[[Any], str]) -> Callable[[Any], str]:
    def repr_(self: Any) -> str:
        try:
            return text(self)
        except _UNREADABLE as error:
            return repr(Missing(type(self).__name__, f"{error}. A higher --max-depth may help"))

    return repr_


def _position(labels: Any, label: Any) -> int:
    cells = _cells(labels)
    for position in range(len(cells)):
        if _plain(cells[position]) == label:
            return position
    raise KeyError(label)


def _series_text(index: Any, cells: Any, name: Any) -> str:
    labels = _cells(index)
    rows = _shown(len(labels), _MAX_ROWS, _EDGE_ROWS)
    notes = [] if name is None else [f"Name: {_text(name)}"]
    notes += [f"Length: {len(labels)}"] if len(rows) < len(labels) else []
    notes += [f"dtype: {cells.dtype}"] if hasattr(cells, "dtype") else []
    grid = _grid(_column_text(labels, rows), [_column_text(cells, rows)], "    ")
    return "\n".join(filter(None, (grid, ", ".join(notes))))


class _Column:
    """One column of a frame, which reads as a series does."""

    def __init__(self, index: Any, values: Any, name: Any) -> None:
        self.index = index
        self.values = values
        self.name = name

    def __repr__(self) -> str:
        return _series_text(self.index, self.values, self.name)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return (_plain(self.values[row]) for row in range(len(self.values)))

    def __getitem__(self, label: Any) -> Any:
        return self.values[_position(self.index, label)]

    def __eq__(self, other: object) -> bool:
        raise TypeError("comparing a column needs pandas: use its .values")

    def tolist(self) -> list[Any]:
        return list(self)


class _Series:
    index = property(lambda self: _axes(self)[0])
    values = property(_series_cells)
    name = property(lambda self: own_attributes(self).get("_name"))
    shape = property(lambda self: (len(_series_cells(self)),))
    __repr__ = __str__ = _or_missing(lambda self: _series_text(self.index, self.values, self.name))
    __len__ = _Column.__len__
    __iter__ = _Column.__iter__
    __getitem__ = _Column.__getitem__
    tolist = to_list = _Column.tolist


def _frame_text(frame: Any) -> str:
    names, labels = map(_cells, _axes(frame))
    rows, places = _shown(len(labels), _MAX_ROWS, _EDGE_ROWS), _shown(len(names), _MAX_COLUMNS, _EDGE_COLUMNS)
    if not rows or not places:
        lists = [", ".join(_column_text(*axis)) for axis in ((names, places), (labels, rows))]
        return f"Empty DataFrame\nColumns: [{lists[0]}]\nIndex: [{lists[1]}]"
    columns = _columns(frame)
    texts = [
        ["..."] * (len(rows) + 1)
        if place is None
        else [_text(names[place]), *_column_text(columns[place], rows)]
        for place in places
    ]
    grid = _grid(["", *_column_text(labels, rows)], texts, "  ")
    is_whole = len(rows) == len(labels) and len(places) == len(names)
    return grid if is_whole else f"{grid}\n\n[{len(labels)} rows x {len(names)} columns]"


class _DataFrame:
    columns = property(lambda self: _axes(self)[0])
    index = property(lambda self: _axes(self)[1])
    shape = property(lambda self: tuple(len(_cells(axis)) for axis in reversed(_axes(self))))
    __repr__ = __str__ = _or_missing(_frame_text)

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator[Any]:
        return iter(list(self.columns))

    def __contains__(self, name: Any) -> bool:
        return name in list(self.columns)

    def __getitem__(self, name: Any) -> _Column:
        return _Column(self.index, _columns(self)[_position(self.columns, name)], name)

    def __getattr__(self, name: str) -> _Column:
        if name.startswith("_") or name not in self:
            raise AttributeError(f"'DataFrame' object has no recorded attribute or column {name!r}")
        return self[name]


def _index_text(index: Any) -> str:
    cells = _cells(index)
    if isinstance(cells, range):
        return f"RangeIndex(start={cells.start}, stop={cells.stop}, step={cells.step})"
    shown = (
        "..." if row is None else repr(_plain(cells[row]))
        for row in _shown(len(cells), _MAX_ROWS, _EDGE_ROWS)
    )
    return f"{type(index).__name__}([{', '.join(shown)}])"


class _Index:
    values = property(_cells)
    __repr__ = __str__ = _or_missing(_index_text)
    __len__ = _Column.__len__
    __iter__ = _Column.__iter__
    tolist = to_list = _Column.tolist

    def __getitem__(self, position: int) -> Any:
        return _plain(self.values[position])


TEMPLATES: dict[str, type] = {"DataFrame": _DataFrame, "Series": _Series, "Index": _Index}
