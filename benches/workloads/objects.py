"""Application code, with small objects, methods, attributes and exceptions: a bank."""

import sys
from dataclasses import dataclass, field


class Overdrawn(Exception):
    pass


@dataclass
class Transfer:
    source: str
    target: str
    amount: int
    state: str = "pending"


@dataclass
class Account:
    balance: int
    statement: list[Transfer] = field(default_factory=list)

    def book(self, transfer: Transfer, amount: int) -> None:
        if self.balance + amount < 0:
            raise Overdrawn(transfer.source)
        self.balance += amount
        self.statement.append(transfer)
        if len(self.statement) == 40:
            self.statement.clear()


class Bank:
    def __init__(self) -> None:
        self.accounts = {f"account{number}": Account(300) for number in range(25)}
        self.refused = 0

    def settle(self, transfer: Transfer) -> None:
        try:
            self.accounts[transfer.source].book(transfer, -transfer.amount)
        except Overdrawn:
            transfer.state = "refused"
            self.refused += 1
        else:
            self.accounts[transfer.target].book(transfer, transfer.amount)
            transfer.state = "settled"


def main(scale: int) -> None:
    bank = Bank()
    for number in range(scale * 400):
        bank.settle(Transfer(f"account{number % 25}", f"account{number * 7 // 3 % 25}", number * 37 % 200))
    print(bank.refused, sum(account.balance for account in bank.accounts.values()))


main(int(sys.argv[1]))
