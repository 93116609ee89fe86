"""The mappings through which Python code sees recorded variables."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from unstep._native import Names


class Variables(Mapping[str, Any]):
    """A frame's or a module's variables. A value is rebuilt when it is first read."""

    __slots__ = ("_names",)

    def __init__(self, names: "Names") -> None:
        self._names = names

    def __getitem__(self, name: str) -> Any:
        if not isinstance(name, str):
            raise KeyError(name)
        return self._names[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.keys())

    def __len__(self) -> int:
        return len(self._names.keys())

    def __repr__(self) -> str:
        return repr(dict(self))


class Assigned(dict[str, Any]):
    """What was assigned over a recorded namespace. As a function's globals, it also finds the rest."""

    __slots__ = ("names",)

    def __init__(self, names: "Names") -> None:
        self.names = names

    def __missing__(self, name: str) -> Any:
        return self.names[name]


class Merged(dict[str, Any]):
    """A frame's locals and globals as one dict of globals, so that lambdas and comprehensions see both."""

    __slots__ = ("names",)

    def __init__(self, names: "Names") -> None:
        self.names = names

    def __missing__(self, name: str) -> Any:
        return self.names[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self.pop(name, None)
        self.names[name] = value

    def __delitem__(self, name: str) -> None:
        self.pop(name, None)
        del self.names[name]

    def flush(self) -> None:
        """Hand over what the interpreter stored directly: `global` names, and `:=` in comprehensions."""
        for name in [name for name in self if name != "__builtins__"]:
            self.names.owner_of(name)[name] = self.pop(name)


def scope_builtin(name: str, names: "Names") -> Any:
    """The built-in function of this name, answering for the recorded frame when it has no arguments."""

    def variables() -> dict[str, Any]:
        return dict(Variables(names.globals() if name == "globals" else names.locals()))

    def call(*arguments: Any) -> Any:
        if name == "super":
            return super(*arguments) if arguments else _parent(names)
        if name == "dir":
            return dir(*arguments) if arguments else sorted(names.locals().keys())
        return vars(*arguments) if arguments and name == "vars" else variables()

    return call


def _parent(names: "Names") -> Any:
    """What `super()` gives in the frame."""
    parameter, owner = names.first_parameter(), names.enclosing_class()
    if parameter is None or owner is None:
        raise RuntimeError("super(): no arguments")
    first = names[parameter]
    if "__class__" in names:
        return super(names["__class__"], first)
    # The method has no cell for its class unless it calls `super` itself.
    lineage = (*(first.__mro__ if isinstance(first, type) else ()), *type(first).__mro__)
    classes = [cls for cls in lineage if cls.__qualname__ == owner]
    if len(classes) != 1:
        raise RuntimeError(f"super(): it is not known which class {owner} is")
    return super(classes[0], first)
