"""Bill three customers for a month. One of them is charged too little, and nothing crashes."""

from functools import cache


class Customer:
    def __init__(self, name: str, usage: dict[str, int], discount: int = 0) -> None:
        self.name = name
        self.usage = usage
        self.discount = discount


@cache
def price_list() -> dict[str, int]:
    return {"storage": 400, "compute": 1500}


def prices_for(customer: Customer) -> dict[str, int]:
    prices = price_list()
    if customer.discount:
        for product in customer.usage:
            prices[product] -= prices[product] * customer.discount // 100
    return prices


def bill(customer: Customer) -> int:
    prices = prices_for(customer)
    total = 0
    for product, amount in customer.usage.items():
        total += prices[product] * amount
    return total


def main() -> None:
    customers = [
        Customer("bakery", {"storage": 5, "compute": 2}),
        Customer("school", {"compute": 10}, discount=20),
        Customer("garage", {"storage": 5, "compute": 2}),
    ]
    for customer in customers:
        print(f"{customer.name} owes {bill(customer) / 100:.2f}")


main()
