"""Functions, methods, decorators, loops and printed output."""

RATES = {"book": 5, "lamp": 20}


def traced(function):
    return function


def tax(kind, price, /, *, exempt):
    """The tax on one item."""
    if exempt:
        return 0
    else:
        rate = RATES[kind]
    # Whole cents only.
    return price * rate // 100


@traced
def total(items, *extra, **options):
    amount = 0
    seen = []
    for kind, price in [*items, *extra]:
        amount += price + tax(kind, price, exempt=price == 2)
        seen.append(kind)
    del options
    print("total", amount, end="; ")
    print(seen)
    return amount
    # A comment that belongs to the function.


class Till:
    opened = 0

    def __repr__(self):
        return "Till()"

    @staticmethod
    def ring(amount):
        Till.opened += 1
        history = list(range(amount // 40))
        return history


double = lambda number: (
    number * 2
)
basket = [("book", 1000), ("lamp", 250)]
for day in range(3):
    amount = total(basket, ("book", double(day)), member=True)
    receipt = Till.ring(amount)
print("closed", Till.opened)
