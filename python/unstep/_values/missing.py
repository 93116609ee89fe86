"""What stands in the place of a value that the trace does not hold, or of code that may not run."""

from typing import NoReturn


class Missing:
    """A value that was not captured. Using it as if it were that value raises an error that says why."""

    __module__ = "unstep"
    __slots__ = ("reason", "type_name")

    def __init__(self, type_name: str, reason: str) -> None:
        self.type_name = type_name
        self.reason = reason

    def __repr__(self) -> str:
        return f"<Missing {self.type_name}: {self.reason}>"

    def __getattr__(self, name: str) -> NoReturn:
        if name in Missing.__slots__:
            raise AttributeError(name)
        raise AttributeError(f"{name!r} is unknown: {Missing.__repr__(self)}")

    def _unknown(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError(f"the value is unknown: {Missing.__repr__(self)}")

    def __eq__(self, other: object) -> bool:
        return self is other or self._unknown()

    __hash__ = object.__hash__
    __bool__ = __len__ = __iter__ = __getitem__ = __contains__ = __call__ = _unknown
    __lt__ = __le__ = __gt__ = __ge__ = __int__ = __float__ = __neg__ = _unknown
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _unknown


class TextOnly(Missing):
    """A value of a library's of which only the text is known."""

    __slots__ = ("_repr", "_str")

    def __init__(self, type_name: str, repr_: str, str_: str) -> None:
        super().__init__(type_name, "only its text is known")
        self._repr = repr_
        self._str = str_

    def __repr__(self) -> str:
        return self._repr

    def __str__(self) -> str:
        return self._str


class Distinct:
    """A key that was one of its own in the program, but whose copy is unhashable or equals another key."""

    def __init__(self, key: object) -> None:
        self.key = key

    def __repr__(self) -> str:
        return repr(self.key)


def untrusted(what: str) -> TypeError:
    """The error for an attempt to run `what` from a trace that is not trusted."""
    return TypeError(f"{what} is the recorded program's code, which runs only under --trust")
