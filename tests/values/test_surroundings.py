"""An answer that depends on the prompt's process, or on what a trace does not hold, says so."""

import pytest

PROGRAM = """
    import datetime, decimal, sqlite3, threading
    price, large, equal = decimal.Decimal("1.10"), 100_000, int("100000")
    naive = datetime.datetime(2020, 5, 1)
    aware = naive.replace(tzinfo=datetime.UTC)
    lock = threading.Lock()
"""


@pytest.mark.parametrize(
    ("expression", "admission"),
    [
        ("price / 3", "decimal context"),
        ("str(price / 3)", "decimal context"),
        ("naive.timestamp()", "time zone"),
        ("[moment.astimezone() for moment in [aware]]", "time zone"),
        ("large is equal", "identity"),
    ],
)
def test_it_says_what_it_does_not_know(cli, answers, expression, admission):
    assert admission in answers(cli.record(PROGRAM), f"p {expression}")[0]


def test_it_says_nothing_where_the_answer_is_sure(cli, answers):
    sure = {
        "price > 1": "True",
        "aware.timestamp()": "1588291200.0",
        "large is None": "False",
        "bool(lock)": "True",
    }
    assert answers(cli.record(PROGRAM), *(f"p {expression}" for expression in sure)) == list(sure.values())


def test_the_flags_of_an_array_are_not_those_of_its_copy(cli, answers):
    pytest.importorskip("numpy")
    trace = cli.record("import numpy\nfrozen = numpy.ones(2)\nfrozen.flags.writeable = False\n")
    assert all("Missing" in text for text in answers(trace, "p frozen.flags", "p [a.base for a in [frozen]]"))
