"""What stands for numpy's arrays and scalars where numpy is not installed: enough to read them."""

import datetime
import math
import struct
from collections.abc import Iterator
from typing import Any

from unstep._values.layout import POINTER_SIZE, Layout
from unstep._values.runtime import posing_as

_NUMBERS = {
    **{"b1": "?", "i1": "b", "i2": "h", "i4": "i", "i8": "q", "u1": "B", "u2": "H", "u4": "I", "u8": "Q"},
    **{"f2": "e", "f4": "f", "f8": "d", "c8": "2f", "c16": "2d"},
}
_FAMILIES = {"i": "int", "u": "uint", "f": "float", "c": "complex"}
_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9}
_NANOSECONDS["D"] = 24 * _NANOSECONDS["h"]
_NOT_A_TIME = -(1 << 63)
# As numpy does, a larger array shows only the edges of each axis.
_PRINTED_WHOLE = 1000
_EDGE = 3


def is_subarray(format_: Any) -> bool:
    return (
        len(format_) == 2 and type(format_[1]) is tuple and all(type(length) is int for length in format_[1])
    )


def decode(format_: Any, memory: memoryview) -> Any:
    """The item at the start of `memory`. A subarray or an unknown number comes as the name of its format."""
    if type(format_) is not str:
        if is_subarray(format_):
            return f"<{dtype_name(format_[0])}{list(format_[1])}: needs numpy>"
        return tuple(decode(inner, memory[offset:]) for _, inner, offset in format_)
    order, family, code = (">" if format_[0] == ">" else "<"), format_[1], format_[1:]
    if code in _NUMBERS:
        parts = struct.unpack_from(order + _NUMBERS[code], memory)
        return complex(*parts) if family == "c" else parts[0]
    if family in "mM":
        return _time(family, struct.unpack_from(order + "q", memory)[0], code[3:-1])
    if family == "U":
        codec = "utf-32-be" if order == ">" else "utf-32-le"
        return str(memory[: 4 * int(code[1:])], codec, "replace").rstrip("\0")
    if family in "SV":
        content = bytes(memory[: int(code[1:])])
        return content.rstrip(b"\0") if family == "S" else content
    return f"<{dtype_name(format_)}: needs numpy>"


def _time(family: str, count: int, unit: str) -> str:
    if count == _NOT_A_TIME:
        return "NaT"
    if family == "M" and unit in _NANOSECONDS:
        seconds, rest = divmod(count * _NANOSECONDS[unit], 10**9)
        if abs(seconds) < 6 * 10**10:
            moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
            return (
                moment.date().isoformat()
                if unit == "D"
                else moment.isoformat() + (f".{rest:09}" if rest else "")
            )
    return f"{count} {unit}" + (" after 1970" if family == "M" else "")


def dtype_name(format_: Any) -> str:
    if type(format_) is not str:
        return repr(format_)
    family, size = format_[1], format_[2:]
    if family in _FAMILIES:
        return f"{_FAMILIES[family]}{int(size) * 8}"
    names = {"b": "bool", "O": "object", "M": f"datetime64{size[1:]}", "m": f"timedelta64{size[1:]}"}
    return names.get(family, format_)


def scalar(type_name: str, value: Any) -> Any:
    base: Any = int if type(value) is bool else type(value)
    text = f"np.{value}_" if type(value) is bool else f"np.{type_name}({value!r})"
    namespace = {"__repr__": lambda _: text, "__str__": lambda _: str(value), "item": lambda _: value}
    return posing_as(type_name, "numpy")(type(type_name, (base,), namespace))(value)


@posing_as("ndarray", "numpy")
class Array:
    __slots__ = ("_view",)
    _view: Layout

    shape = property(lambda self: self._view.shape)
    strides = property(lambda self: self._view.strides)
    ndim = property(lambda self: len(self._view.shape))
    size = property(lambda self: math.prod(self._view.shape))
    dtype = property(lambda self: dtype_name(self._view.format))

    @property
    def T(self) -> "Array":
        return array_of(Array, self._view._replace(shape=self.shape[::-1], strides=self.strides[::-1]))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"ndarray.{name} needs numpy, which is not installed here")

    def __len__(self) -> int:
        if not self._view.shape:
            raise TypeError("len() of unsized object")
        return self._view.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        view, keys = self._view, key if isinstance(key, tuple) else (key,)
        if len(keys) > len(view.shape):
            raise IndexError("too many indices for array")
        offset, shape, strides = view.offset, [], []
        for axis, (length, stride) in enumerate(zip(view.shape, view.strides, strict=True)):
            index = keys[axis] if axis < len(keys) else slice(None)
            if type(index) is bool or not isinstance(index, (int, slice)):
                self._needs_numpy()
            chosen = range(length)[index]
            offset += (chosen if isinstance(chosen, int) else chosen.start) * stride
            if isinstance(chosen, range):
                shape.append(len(chosen))
                strides.append(stride * chosen.step)
        if shape:
            return array_of(Array, view._replace(offset=offset, shape=tuple(shape), strides=tuple(strides)))
        if type(view.memory) is tuple:
            return view.memory[offset // POINTER_SIZE]
        return decode(view.format, view.memory[offset : offset + view.item_size])

    def tolist(self) -> Any:
        if len(self._view.shape) < 2:
            return list(self) if self._view.shape else self[()]
        return [row.tolist() for row in self]

    def _needs_numpy(self, *arguments: object) -> Any:
        raise TypeError("this needs numpy, which is not installed here")

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __bool__ = __setitem__ = _needs_numpy
    __add__ = __sub__ = __mul__ = __truediv__ = __matmul__ = __radd__ = __rsub__ = __rmul__ = _needs_numpy

    def __repr__(self) -> str:
        room = [_PRINTED_WHOLE * 2]
        large = self.size > _PRINTED_WHOLE or not self.size
        text = _rows(self, large, room) if self._view.shape else repr(self[()])
        usual = self.dtype in ("int64", "float64", "complex128", "bool") and self.size
        shape = f", shape={self.shape}" if large else ""
        return f"array({text}{shape}{'' if usual else f', dtype={self.dtype}'})"


def array_of(cls: type[Array], view: Layout) -> Array:
    made = object.__new__(cls)
    made._view = view
    return made


def _rows(array: Array, edges_only: bool, room: list[int]) -> str:
    length, parts = len(array), []
    skipped = edges_only and length > 2 * _EDGE
    for index in [*range(_EDGE), None, *range(length - _EDGE, length)] if skipped else range(length):
        room[0] -= 1
        if index is None or room[0] < 0:
            parts.append("...")
        else:
            parts.append(_rows(array[index], edges_only, room) if array.ndim > 1 else repr(array[index]))
        if room[0] < 0:
            break
    return f"[{', '.join(parts)}]"
