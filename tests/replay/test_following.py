"""`last` follows a value through calls, closures, threads and library code."""

import pytest

CASES = {
    "items": (
        """
        import random, threading
        def spoil(alias):
            alias[0] = -1  # spoil
        def check(items):
            return items  # stop
        data = list(range(20))  # create
        spoil(data)
        random.Random(1).shuffle(data)  # shuffle
        thread = threading.Thread(target=lambda: data.append(5))  # thread
        thread.start()
        thread.join()
        check(data)
        """,
        ["thread", "shuffle", "spoil", "create"],
    ),
    "accounts[name].balance": (
        """
        class Account:
            def __init__(self):
                self.balance = 0  # start
        def pay(account, amount):
            account.balance += amount  # pay
            account.note = "paid"
        def check(accounts, name):
            return accounts  # stop
        bank = {"bob": Account()}
        bank["ann"] = Account()  # open
        pay(bank["ann"], 5)
        pay(bank["bob"], 7)
        vars(bank["ann"])
        check(bank, "".join(["a", "nn"]))
        """,
        ["pay", "open", "start"],
    ),
    "count": (
        """
        def counter():
            count = 0  # zero
            def bump():
                nonlocal count
                count += 1  # bump
                return count  # stop
            def skip():
                nonlocal count
                count += 10  # skip
            return bump, skip
        bump, skip = counter()
        skip()
        bump()
        """,
        ["bump", "skip", "zero"],
    ),
    "total": (
        """
        def add():
            global total
            total += 1  # inner
            return total * 2
        total = 1  # first
        total = 1
        total = add()  # outer
        print(total)  # stop
        """,
        ["outer", "inner", "first"],
    ),
    "order['lines']": (
        """
        def load():
            made = {"lines": []}  # create
            made["lines"].append(1)  # fill
            made["other"] = 2
            return made
        def main():
            order = load()  # bind
            return order  # stop
        main()
        """,
        ["bind", "fill", "create"],
    ),
    "n": (
        """
        def twice(n):
            n *= 2  # double
            return n  # stop
        twice(4)  # call
        """,
        ["double", "call"],
    ),
    "len(seen) + 1": (
        """
        seen = {}  # create
        seen["a"] = 1  # add
        seen["a"] = 2
        del seen["a"]  # remove
        print(seen)  # stop
        """,
        ["remove", "add", "create"],
    ),
    "Config.debug": (
        """
        class Config:  # define
            debug = False
        def enable():
            Config.debug = True  # enable
        enable()
        print(Config)  # stop
        """,
        ["enable", "define"],
    ),
}


@pytest.mark.parametrize("expression", CASES)
def test_last_and_history_visit_the_lines_that_changed_the_value(session, expression):
    source, lines = CASES[expression]
    run = session(source)
    steps = [change.step for change in run.run_to("stop").history(expression)]
    assert run.lasts(expression) == lines
    assert [
        run.name_in(step.frame.back if step.event == "return" else step.frame) for step in steps
    ] == lines[::-1]
    assert [step.number for step in steps] == sorted(step.number for step in steps)
