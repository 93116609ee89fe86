"""Text in which a secret is masked. It can be shown, but an answer that depends on the secret is refused."""

from collections.abc import Callable
from typing import Any, NoReturn

ADVICE = "--not-secret NAME or --no-redact would keep it"
_MARK = "<redacted"
# These give text, which is marked in turn where it shows the mask.
_GIVE_TEXT = (
    *("__add__", "__mod__", "__mul__", "__rmod__", "__rmul__", "capitalize", "casefold", "decode", "encode"),
    *(
        "lower",
        "lstrip",
        "partition",
        "rpartition",
        "rsplit",
        "rstrip",
        "split",
        "splitlines",
        "strip",
        "upper",
    ),
)
# These can also be asked about the mask itself.
_SEARCH = ("__contains__", "__eq__", "__ne__", "count", "find", "index", "startswith")
_REFUSED = (
    "__float__",
    "__ge__",
    "__getitem__",
    "__gt__",
    "__int__",
    "__iter__",
    "__le__",
    "__len__",
    "__lt__",
)


def _refuse(*arguments: object, **keywords: object) -> NoReturn:
    raise TypeError(f"the answer is unknown: it depends on a masked secret. {ADVICE}")


def _marked(result: Any) -> Any:
    if isinstance(result, (list, tuple)):
        return type(result)(map(_marked, result))
    return masked(result) if isinstance(result, (str, bytes)) and _shows_mask(result, "*") else result


def _shows_mask(text: str | bytes, *others: str) -> bool:
    return any(mark in repr(text).lower() for mark in (_MARK, *others))


def _giving_text(method: Any) -> Callable[..., Any]:
    return lambda *arguments, **keywords: _marked(method(*arguments, **keywords))


def _searching(method: Any, is_equality: bool) -> Callable[..., Any]:
    def search(self: Any, other: Any, /, *rest: Any) -> Any:
        is_about_mask = type(other) in (str, bytes) and _shows_mask(other)
        is_sure = is_equality and (self is other or not isinstance(other, (str, bytes, bytearray)))
        return method(self, other, *rest) if is_about_mask or is_sure else _refuse()

    return search


def _class_for(base: Any) -> type:
    public = [name for name in vars(base) if not name.startswith("_")]
    methods: dict[str, Any] = dict.fromkeys((*public, *_REFUSED), _refuse)
    methods |= {name: _giving_text(getattr(base, name)) for name in _GIVE_TEXT if hasattr(base, name)}
    methods |= {name: _searching(getattr(base, name), name in ("__eq__", "__ne__")) for name in _SEARCH}
    # A secret is never empty.
    methods |= {"__hash__": base.__hash__, "__bool__": lambda _: True, "__slots__": ()}
    return type(base.__name__, (base,), {"__module__": "builtins", **methods})


_STR, _BYTES = _class_for(str), _class_for(bytes)


def masked(text: str | bytes) -> Any:
    return (_STR if isinstance(text, str) else _BYTES)(text)
