"""The order in which a recorded set held its members. A copy's depends on its size and on the hash seed."""

import weakref
from typing import Any

# By the identity of a copy that iterates in another order. It holds identities, so it keeps nothing alive.
_orders: dict[int, list[int]] = {}


def _iterated(members: Any) -> list[Any]:
    base: Any = set if isinstance(members, set) else frozenset
    return list(base.__iter__(members))


def note(members: Any, recorded: list[Any]) -> None:
    order = list(map(id, recorded))
    if order != list(map(id, _iterated(members))):
        _orders[id(members)] = order
        weakref.finalize(members, _orders.pop, id(members), None)


def any_differs() -> bool:
    return bool(_orders)


def in_order(members: Any) -> list[Any]:
    """The members as they were recorded, unless the copy has been changed since."""
    found, order = _iterated(members), _orders.get(id(members))
    if order is None:
        return found
    by_identity = {id(member): member for member in found}
    return [by_identity[identity] for identity in order] if by_identity.keys() == set(order) else found
