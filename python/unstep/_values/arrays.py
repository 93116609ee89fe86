"""Views of recorded memory: memoryviews, and numpy arrays, which are real where numpy is installed.

Every format, shape and stride is checked before memory is read through it.
"""

import functools
import math
import re
import struct
from typing import Any

from unstep._values import plain_arrays
from unstep._values.layout import POINTER_SIZE, Layout
from unstep._values.missing import Missing
from unstep._values.printing import own_attributes

_DTYPE = re.compile(r"[<>|=](?:[biufcSUV]\d{1,9}|O\d?|[mM]8(?:\[\d{0,9}[a-zA-Z]{1,2}\])?)", re.ASCII)
_MAX_DIMENSIONS = 64
_MAX_FIELD_NESTING = 16
_MAX_FIELDS = 10_000


def _layout(items: tuple[Any, ...]) -> Layout:
    base, offset, format_, item_size, *rest = items
    if type(base) is Missing:
        raise ValueError(base.reason)
    numbers = (offset, item_size, *rest)
    if len(rest) % 2 or len(rest) > 2 * _MAX_DIMENSIONS or any(type(number) is not int for number in numbers):
        raise ValueError("its shape is malformed")
    shape, strides = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])
    memory: Any = base if type(base) is tuple else memoryview(base)
    if type(base) is not tuple and memory.nbytes:
        memory = memory.cast("B")
    size = len(base) * POINTER_SIZE if type(base) is tuple else memory.nbytes
    reaches = [(length - 1) * stride for length, stride in zip(shape, strides, strict=True)]
    lowest = offset + sum(reach for reach in reaches if reach < 0)
    highest = offset + sum(reach for reach in reaches if reach > 0) + item_size
    if min((item_size, *shape)) < 0 or (0 not in shape and not 0 <= lowest <= highest <= size):
        raise ValueError("it reaches outside its memory")
    return Layout(memory, offset, format_, item_size, shape, strides)


def memory_view(items: tuple[Any, ...]) -> Any:
    if not items:
        with memoryview(b"") as released:
            return released
    if type(items[0]) is Missing:
        return Missing("memoryview", items[0].reason)
    view = _layout(items)
    format_: Any = view.format.lstrip("@<")
    if struct.calcsize(format_) != view.item_size:
        raise ValueError("its format does not fit its items")
    if 0 in view.shape:
        return memoryview(bytes(view.item_size)).cast(format_)[:0]
    size = view.item_size
    if view.strides == tuple(math.prod(view.shape[axis + 1 :]) * size for axis in range(len(view.shape))):
        return view.memory[view.offset : view.offset + math.prod(view.shape) * size].cast(format_, view.shape)
    if len(view.shape) == 1 and view.strides[0] and view.strides[0] % size == 0:
        starts = sorted((view.offset, view.offset + (view.shape[0] - 1) * view.strides[0]))
        return view.memory[starts[0] : starts[1] + size].cast(format_)[:: view.strides[0] // size]
    gathered = b"".join(view.memory[start : start + size] for start in view.offsets())
    return memoryview(gathered).cast(format_, view.shape)


@functools.cache
def _numpy() -> Any:
    try:
        import numpy
    except ImportError:
        return None
    return numpy


def array_class() -> type:
    found: type = _numpy().ndarray if _numpy() else plain_arrays.Array
    return found


def _check_format(format_: Any, levels: int = _MAX_FIELD_NESTING) -> int:
    """Raise unless this describes plain data, and give the number of its fields."""
    if type(format_) is str and _DTYPE.fullmatch(format_):
        return 1
    if type(format_) is not tuple or not levels:
        raise ValueError("its dtype is not supported")
    if plain_arrays.is_subarray(format_):
        return _check_format(format_[0], levels - 1)
    count = 1
    for name, inner, offset in format_:
        count += _check_format(inner, levels - 1)
        if type(name) is not str or type(offset) is not int or count > _MAX_FIELDS:
            raise ValueError("its dtype is malformed")
    return count


def _dtype(format_: Any, item_size: int | None = None) -> Any:
    numpy = _numpy()
    if type(format_) is str:
        return numpy.dtype(format_)
    if plain_arrays.is_subarray(format_):
        return numpy.dtype((_dtype(format_[0]), format_[1]))
    fields: dict[str, Any] = {
        "names": [name for name, _, _ in format_],
        "formats": [_dtype(inner) for _, inner, _ in format_],
        "offsets": [offset for _, _, offset in format_],
    }
    return numpy.dtype(fields if item_size is None else {**fields, "itemsize": item_size})


def array(cls: Any, items: tuple[Any, ...]) -> Any:
    if type(items[0]) is Missing:
        return Missing("ndarray", items[0].reason)
    view, numpy = _layout(items), _numpy()
    _check_format(view.format)
    holds_objects = type(view.format) is str and view.format[1] == "O"
    if 0 not in view.shape and holds_objects != (type(view.memory) is tuple):
        raise ValueError("its dtype does not fit its memory")
    cls = cls if isinstance(cls, type) and issubclass(cls, array_class()) else array_class()
    if numpy is None:
        return plain_arrays.array_of(cls, view)
    if cls is not numpy.ndarray and cls.__repr__ is numpy.ndarray.__repr__:
        type.__setattr__(cls, "__repr__", _subclass_repr)
    if holds_objects:
        starts = view.offsets()
        made = numpy.ndarray.__new__(cls, view.shape, object)
        flat = numpy.asarray(made).reshape(-1)
        for index, start in enumerate(starts):
            flat[index] = view.memory[start // POINTER_SIZE]
        return made
    dtype = _dtype(view.format, view.item_size)
    if dtype.hasobject or dtype.itemsize != view.item_size or dtype.shape:
        raise ValueError("its dtype does not fit its memory")
    if 0 in view.shape:
        return numpy.ndarray.__new__(cls, view.shape, dtype)
    return numpy.ndarray.__new__(cls, view.shape, dtype, view.memory, view.offset, view.strides)


def _subclass_repr(self: Any) -> str:
    """numpy prints an array by indexing it, which a subclass such as `matrix` does with code of its own."""
    ndarray = _numpy().ndarray
    text = repr(ndarray.view(self, type(type(self).__name__, (ndarray,), {})))
    mask = own_attributes(self).get("_mask")
    return text if mask is None else f"{text[:-1]}, mask={mask!r})"


def scalar(type_name: str, format_: Any, content: bytes) -> Any:
    _check_format(format_)
    numpy = _numpy()
    if numpy is None:
        return plain_arrays.scalar(type_name, plain_arrays.decode(format_, memoryview(content)))
    dtype = _dtype(format_, len(content))
    if dtype.hasobject or dtype.itemsize != len(content):
        raise ValueError("its dtype does not fit its memory")
    return numpy.frombuffer(content, dtype)[0] if content else dtype.type()
