"""Stand-ins for the interpreter's own objects. Each reads its fields from the trace when asked."""

import functools
import math
import sys
import types
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from unstep._values import printing
from unstep._values.installed import imported
from unstep._values.missing import Missing, untrusted
from unstep._values.variables import Variables

if TYPE_CHECKING:
    from unstep._native import Copies

Class = TypeVar("Class", bound=type)


def posing_as(name: str, module: str = "builtins") -> Callable[[Class], Class]:
    def rename(cls: Class) -> Class:
        cls.__name__ = cls.__qualname__ = name
        cls.__module__ = module
        return cls

    return rename


class Lazy:
    __slots__ = ("_copies", "_id")

    def __init__(self, copies: "Copies", identity: int) -> None:
        self._copies = copies
        self._id = identity

    def __init_subclass__(cls) -> None:
        cls.__doc__ = property(Lazy._docstring)  # type: ignore[assignment]

    def _docstring(self) -> Any:
        try:
            return self._copies.field(self._id, "__doc__")
        except KeyError:
            return Missing("str", "docstrings are in the source, which the `source` command shows")

    def __getattr__(self, name: str) -> Any:
        if name in Lazy.__slots__:
            raise AttributeError(name)
        try:
            return self._copies.field(self._id, name)
        except KeyError:
            raise AttributeError(
                f"{type(self).__name__!r} object has no recorded attribute {name!r}"
            ) from None

    def __dir__(self) -> list[str]:
        own = [name for name in dir(type(self)) if not name.startswith("_")]
        return [*self._copies.fields(self._id), *own]

    @property
    def _address(self) -> str:
        """The same at every step, unlike the address of the copy."""
        return f"0x{self._id:012x}"


class Routine(Lazy):
    """A function of either kind, whose `__module__` is its own and not its class's."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> Any:
        return Lazy.__getattr__(self, name) if name == "__module__" else object.__getattribute__(self, name)


@posing_as("function")
class Function(Routine):
    """A library's function, or the user's where it cannot run."""

    __slots__ = ("_obstacle",)

    def __init__(self, copies: "Copies", identity: int, obstacle: str = "") -> None:
        super().__init__(copies, identity)
        self._obstacle = obstacle

    def __repr__(self) -> str:
        return f"<function {self.__qualname__} at {self._address}>"

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if not self._copies.trusted:
            if not self._copies.is_users(self._id):
                raise untrusted(f"{self.__qualname__}()")
            return self._copies.call_purely(self._id, arguments, keywords)
        if self._obstacle:
            raise TypeError(f"{self.__qualname__}() cannot run here: {self._obstacle}")
        return _library_function(self)(*arguments, **keywords)


def unwrapped(value: Any) -> Any:
    """The function inside a static method, a class method or a property."""
    attributes = printing.own_attributes(value)
    return attributes.get("__func__", attributes.get("fget", value))


def is_written_by_user(value: Any) -> bool:
    function = unwrapped(value)
    if isinstance(function, Function):
        if not function._copies.is_users(function._id):
            return False
    elif not isinstance(function, types.FunctionType):
        return False
    code = function.__code__
    generated = ("<attrs ", "__create_fn__")
    return not (str(code.co_filename).startswith(generated) or str(code.co_qualname).startswith(generated))


def _library_function(recorded: Function) -> Any:
    wrapped = getattr(recorded, "__wrapped__", None)
    if wrapped is not None and is_written_by_user(wrapped):
        raise TypeError(f"{recorded.__qualname__}() has a library's decorator: call its __wrapped__ instead")
    found = imported(recorded.__module__, recorded.__qualname__)
    if isinstance(found, property):
        return found.fget
    return found.__func__ if isinstance(found, types.MethodType) else found


class Builtin(Routine):
    __slots__ = ()
    _HARMLESS_OWNERS = (dict, list, set, frozenset, tuple, deque, int, float)
    _HARMLESS_DUNDERS = ("__getitem__", "__contains__", "__len__")

    def __repr__(self) -> str:
        if self._copies.is_computed(self._id):
            return self._copies.describe(self)
        name, owner, kind = self.__name__, self.__self__, type(self).__name__
        if kind.endswith("_descriptor") and isinstance(owner, type):
            what = {"wrapper": "slot wrapper", "getset": "attribute", "member": "member"}
            return f"<{what.get(kind.partition('_')[0], 'method')} {name!r} of {owner.__name__!r} objects>"
        if owner is None or isinstance(owner, Module):
            return f"<built-in function {name}>"
        bound = f"method-wrapper {name!r}" if kind == "method-wrapper" else f"built-in method {name}"
        return f"<{bound} of {type(owner).__name__} object at {self._address}>"

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        kind = type(self).__name__
        if instance is None or not kind.endswith("_descriptor"):
            return self
        if kind in ("member_descriptor", "getset_descriptor"):
            raise AttributeError(f"{type(instance).__name__!r} object has no attribute {self.__name__!r}")
        return types.MethodType(self, instance)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if self._copies.is_computed(self._id):
            return self._copies.call_purely(self._id, arguments, keywords)
        name, owner = str(self.__name__), self.__self__
        public = not name.startswith("_") or name in self._HARMLESS_DUNDERS
        if public and self.__module__ == "math":
            return getattr(math, name)(*arguments, **keywords)
        if self.__module__ == "sys" and name in ("exc_info", "exception"):
            return getattr(sys, name)(*arguments, **keywords)
        harmless = any(owner is kind or type(owner) is kind for kind in self._HARMLESS_OWNERS)
        if not (self._copies.trusted or (public and harmless)):
            raise untrusted(f"{name}()")
        if owner is None or isinstance(owner, Module):
            return imported(self.__module__, name)(*arguments, **keywords)
        method = getattr(owner, name)
        if isinstance(getattr(method, "__func__", method), (Builtin, Missing)):
            raise TypeError(f"{name}() needs state that only its C code can read, which was not captured")
        return method(*arguments, **keywords)


@posing_as("module")
class Module(Lazy):
    __slots__ = ()

    @property
    def __dict__(self) -> Any:  # type: ignore[override]
        names = self._copies.names_in(self._id)
        return {} if names is None else dict(Variables(names))

    def __getattr__(self, name: str) -> Any:
        names = self._copies.names_in(self._id)
        if names is None and name == "__name__":
            return self._variable(name)
        if names is None and not name.startswith("__"):
            value = Missing(f"attribute {name}", self._copies.gap_reason(self._id) or "it was not recorded")
        elif names is not None and name in names:
            value = names[name]
        else:
            raise AttributeError(f"module {self._variable('__name__')!r} has no attribute {name!r}")
        if self._copies.trusted and isinstance(value, Missing):
            # Data would be this process's, and not what the program saw.
            here = imported(self._variable("__name__"), name)
            return here if callable(here) or isinstance(here, types.ModuleType) else value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        if name in Lazy.__slots__:
            object.__setattr__(self, name, value)
        elif (names := self._copies.names_in(self._id)) is not None:
            names[name] = value

    def __dir__(self) -> list[str]:
        names = self._copies.names_in(self._id)
        return [] if names is None else names.keys()

    def _variable(self, name: str) -> str | None:
        try:
            value = self._copies.field(self._id, name)
        except KeyError:
            return None
        return value if isinstance(value, str) else None

    def __repr__(self) -> str:
        name, file = self._variable("__name__") or "?", self._variable("__file__")
        return f"<module {name!r} from {file!r}>" if file else f"<module {name!r} (built-in)>"


@posing_as("code")
class Code(Lazy):
    __slots__ = ()

    def __repr__(self) -> str:
        place = f'file "{self.co_filename}", line {self.co_firstlineno}'
        return f"<code object {self.co_name} at {self._address}, {place}>"


@posing_as("frame")
class Frame(Lazy):
    __slots__ = ()

    @property
    def f_locals(self) -> Variables | Missing:
        names = self._copies.names_in(self._id)
        if names is None:
            return Missing("dict", "a library's frame is recorded only with --include or --all")
        return Variables(names)

    @property
    def f_lineno(self) -> int | Missing:
        line = self._copies.frame_line(self._id)
        return Missing("int", "the frame is not running") if line is None else line

    @property
    def f_back(self) -> Any:
        return self._copies.caller(self._id)

    def __repr__(self) -> str:
        code, line = self.f_code, self.f_lineno
        where = f", line {line}" if isinstance(line, int) else ""
        return f"<frame at {self._address}, file {code.co_filename!r}{where}, code {code.co_name}>"


@posing_as("traceback")
class Traceback(Lazy):
    __slots__ = ()

    @property
    def tb_lineno(self) -> int | None:
        return self._copies.frame_line(self._id)

    def __repr__(self) -> str:
        return f"<traceback object at {self._address}>"


class Generator(Lazy):
    """A generator, a coroutine or an asynchronous generator. Its frame has its variables."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} object {self.__qualname__} at {self._address}>"

    def _resume(self, *arguments: object) -> NoReturn:
        raise TypeError(f"a recorded {type(self).__name__} cannot be resumed: step forward instead")

    __iter__ = __next__ = send = throw = close = _resume


class Task:
    """An asyncio task, of which a trace holds the name and the coroutine."""

    def __init__(self, name: str, coroutine: str, file: str, line: int | None) -> None:
        self._name = name
        self._place = f"{coroutine}() running at {file}:{line}"

    def get_name(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"<Task pending name={self._name!r} coro=<{self._place}>>"


@functools.lru_cache(maxsize=256)
def _named(base: type[Lazy], name: str) -> type[Lazy]:
    return posing_as(name)(type(name, (base,), {"__slots__": ()}))


def generator(copies: "Copies", identity: int, type_name: str) -> Lazy:
    return _named(Generator, type_name)(copies, identity)


def builtin(copies: "Copies", identity: int, type_name: str) -> Lazy:
    return _named(Builtin, type_name)(copies, identity)
