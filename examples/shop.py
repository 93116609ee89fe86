"""Price an order. The assertion fails, three calls away from the line that is to blame."""

RATES = {"de": 0.19, "fr": 0.2}


class Order:
    def __init__(self, net: float) -> None:
        self.net = net
        self.rate: float | None = None


def lookup(country: str) -> float | None:
    return RATES.get(country)


def apply_tax(order: Order, rate: float | None) -> None:
    order.rate = rate


def total(order: Order) -> float:
    return order.net * (1 + (order.rate or 0))


order = Order(net=100.0)
apply_tax(order, lookup("DE"))
assert total(order) == 119.0
