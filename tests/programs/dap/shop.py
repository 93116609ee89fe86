import json


class Order:
    def __init__(self, number):
        self.number = number
        self.items = {"tea": 2}


def price(count):
    cents = count * 250  # price
    return cents  # priced


def parse(text):
    try:
        return json.loads(text)  # parse
    except ValueError:
        return {}["fallback"]  # fallback


def main():
    order = Order(7)  # first
    big = list(range(100_000))
    total = 0
    for n in range(5):  # loop
        total += price(n)  # add
        print("total", total)  # print

    order.items["tea"] = 3  # restock
    order.number = 8  # renumber
    print("\x1b[2Jdone", len(big))  # done
    parse("{")


main()  # main
