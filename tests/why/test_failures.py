"""What `explain` picks from a failure, how it says what it does not know, and where it is shown."""

import json
import re

import pytest
import unstep

CAUSES = {
    "a None from a search that found nothing": """
        def find(rows, wanted):
            for row in rows:
                if row.lower() == wanted:  # cause
                    return row
        find(["Oak"], "Oak").upper()
    """,
    "a key that was removed": """
        stock = {"nail": 3, "screw": 4}
        stock.pop("nail")  # cause
        stock["bolt"] = 1
        stock["nail"]
    """,
    "a divisor": """
        count = len([])  # cause
        print(10 / count)
    """,
    "one item deep in a result": """
        def rows():
            tags = ["a", "b".upper()]  # cause
            return [{"id": 1, "tags": ["a"]}, {"id": 2, "tags": tags}]
        assert rows() == [{"id": 1, "tags": ["a"]}, {"id": 2, "tags": ["a", "b"]}]
    """,
    "one piece of a text": """
        unit = "kg".title()  # cause
        amount = 3
        label = f"{amount} {unit}"
        assert label == "3 kg"
    """,
    "unittest's assertEqual": """
        import unittest
        size = abs(-2)  # cause
        unittest.TestCase().assertEqual(size, 3)
    """,
    "a local that was never set again": """
        def fee(age):
            amount = 10
            if age > 65:  # cause
                amount = 5
            return amount
        assert fee(65) == 5
    """,
    "a method that was never called": """
        class Door:
            locked = False
            def lock(self):
                self.locked = True  # cause
        Door().lock()
        door = Door()
        assert door.locked
    """,
    "the test before a raise": """
        limit = 2 - 3  # cause
        if limit < 0:
            raise ValueError("no good")
    """,
    "the test before a helper that raises": """
        def refuse():
            raise ValueError("no good")
        limit = 2 - 3  # cause
        if limit < 0 and __name__:
            refuse()
    """,
    "a member of a group": """
        import asyncio
        async def divide(by):
            return 1 / by
        async def main():
            nothing = 1 - 1  # cause
            async with asyncio.TaskGroup() as group:
                group.create_task(divide(nothing))
        asyncio.run(main())
    """,
    "a mutable default": """
        def collect(item, into=[]):
            into.append(item)  # cause
            return into
        collect(1)
        assert collect(2) == [2]
    """,
    "a container that two objects share": """
        import copy
        class Form:
            def __init__(self):
                self.texts = {"hint": "plain"}
        first = Form()
        second = copy.copy(first)  # cause
        first.texts["hint"] = "odd"
        assert second.texts["hint"] == "plain"
    """,
    "an original that was rebound": """
        class Graph:
            pass
        graph = Graph()
        graph.nodes = []
        view = graph.nodes
        graph.nodes = ["a"]  # cause
        assert view
    """,
}

SHOP = """
    RATES = {"de": 0.19}
    def lookup(country):
        return RATES.get(country)
    def total(nets, country):
        rate = lookup(country)
        gross = 0
        for net in nets:
            gross += net * (1 + (rate or 0))
        return gross
    assert total([1] * 100, "DE") == 119
"""


@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_is_on_one_screen(cli, name):
    path = cli.write(CAUSES[name])
    line = next(number for number, text in enumerate(path.read_text().splitlines(), 1) if "# cause" in text)
    text = cli("explain", cli.record(path, status=1)).stdout
    assert re.search(rf"program.py:{line}\b", text) and len(text.splitlines()) <= 40, text


@pytest.mark.parametrize(
    "use",
    [
        "sum(number(word) for word in words)",
        "sum([number(word) for word in words])",
        "sum(map(number, words))",
        "sorted(words, key=number)",
        "numbers = list(map(number, words)); max(numbers)",
        "dict(number(word) and (word, 1) for word in words)",
    ],
)
def test_a_none_among_the_items_comes_first(cli, use):
    program = f"""
        def number(word):
            return int(word) if word.isdigit() else None
        words = ["1", "x", "2", "3", "4"]
        {use}
    """
    first = json.loads(cli("explain", "--json", cli.record(program, status=1)).stdout)["values"][0]
    assert first["value"] == "None"


def test_a_callback_without_a_result_is_not_taken_for_the_cause(cli):
    program = """
        import json
        def note(pairs):
            pass
        text = "[{}, NaN]"
        json.loads(text, object_hook=note, parse_constant=abs)
    """
    values = json.loads(cli("explain", "--json", cli.record(program, status=1)).stdout)["values"]
    assert [value["expression"] for value in values] == ["text"]


def test_only_the_part_that_differs_is_followed(cli):
    answer = json.loads(cli("explain", "--json", cli.record(CAUSES["one item deep in a result"])).stdout)
    assert [(value["expression"], value["value"]) for value in answer["values"]] == [
        ("rows()[1]['tags'][1]", "'B'")
    ]


def test_a_value_from_another_module_is_followed_there(cli):
    cli.write("LIMIT = 1\nLIMIT = 1\nOTHER = 1\n", "settings.py")
    answer = json.loads(
        cli("explain", "--json", cli.record("from settings import LIMIT\nassert LIMIT == 2")).stdout
    )
    origin = answer["values"][0]["hops"][-1]
    assert (origin["file"].endswith("settings.py"), origin["line"], origin["how"]) == (True, 2, "literal")


def test_a_hop_through_a_library_is_marked_as_inferred(cli):
    text = cli(
        "explain", cli.record("import queue\nq = queue.Queue()\nq.put([1])\ngot = q.get()\nassert not got")
    ).stdout
    assert re.search(r"program.py:3 .*, inferred", text), text


def test_a_slice_says_that_the_value_is_older(cli):
    trace = cli.record("limit = 3\nfor n in range(50):\n    pass\nassert limit == 4")
    cli("cut", trace, "--from", 40, "-o", "slice.unstep")
    text = cli("explain", "slice.unstep").stdout
    assert "when the recording began" in text and "program.py:1 " not in text


def test_a_long_chain_is_folded_and_depth_shows_all_of_it(cli):
    trace = cli.record(
        "def down(value, n):\n    return down(value, n - 1) if n else value\nassert down(0, 60)"
    )
    short, whole = cli("explain", trace).stdout, cli("explain", "--depth", 1, trace).stdout
    assert len(short.splitlines()) <= 40 and "more hops" in short and "--depth" in short
    assert len(whole.splitlines()) > 120


def test_mistakes_are_named(cli):
    good = cli.record("total = 1", status=0)
    assert "no failure" in cli("explain", good, status=1).stderr
    assert "NameError" in cli("explain", good, "nothing", status=1).stderr
    assert "no step 99" in cli("explain", good, "total", "--at", 99, status=1).stderr
    assert "total = 1" in cli("explain", good, "total").stdout


def test_text_from_the_trace_cannot_steer_the_terminal(cli):
    done = cli("explain", cli.record("value = 0  # \x1b[2J\nassert value"))
    assert "value = 0" in done.stdout and "\x1b" not in done.stdout


def test_the_prompt_numbers_the_hops_and_goes_to_one(cli):
    text = cli.replay(cli.record(SHOP), "tbreak 9", "c", "why rate", "why 2", "why 9")
    assert re.search(r" 2 library +program.py:3 +return RATES.get", text) and "it had no 'DE'" in text
    assert "program.py(3)lookup()" in text and "The hops are 1 to" in text


def test_story_folds_a_loop_and_tree_lists_the_calls(cli):
    trace = cli.record(SHOP)
    story = cli.replay(trace, "story total")
    assert "# lookup(country='DE') -> None, rate = None" in story and "gross = 100" in story
    assert story.count("gross += net") == 2 and re.search(r"\.\.\. 19\d more lines", story)
    assert re.search(r"\n *\d+ +program.py:2 +lookup\(country='DE'\) -> None", cli.replay(trace, "tree"))
    assert "lookup" not in cli.replay(trace, "tree 1")


def test_the_python_api_gives_the_same_values(cli):
    trace = cli.record(SHOP)
    debugger = unstep.Debugger(unstep.open(trace))
    debugger.goto_failure()
    assert debugger.why() == json.loads(cli("explain", "--json", trace).stdout)["values"]


def test_a_failed_run_ends_with_it_unless_quiet(cli):
    program = cli.write(SHOP)
    assert "return gross" in cli("record", program, status=1).stderr
    assert "return gross" not in cli("record", "--quiet", program, status=1).stderr


@pytest.mark.parametrize("options", [[], ["-n", "2"]])
def test_pytest_explains_the_first_failures_and_writes_the_job_summary(cli, options):
    source = """
        import pytest
        def tag():
            return "<b>"
        @pytest.mark.parametrize("n", range(22))
        def test_tag(n):
            assert tag() == "i"
    """
    cli.write(source, "test_tag.py")
    summary = cli.folder / "summary.md"
    done = cli.python(
        "-m", "pytest", "--unstep", *options, env={"GITHUB_STEP_SUMMARY": str(summary)}, status=1
    )
    assert done.stdout.count("why (unstep)") == 20 and "the other 2 of the failures" in done.stdout
    assert "test_tag.py:3" in summary.read_text() and "<b>" not in summary.read_text()


def test_equal_items_that_moved_unseen_make_the_hop_inferred(cli):
    source = (
        "import collections\nline = collections.deque([0])\nline.append(0)\nline.rotate()\nassert line[0]"
    )
    hops = json.loads(cli("explain", "--json", cli.record(source)).stdout)["values"][0]["hops"]
    assert not hops[-1]["certain"]


def test_an_early_item_of_a_long_comprehension_is_reached(cli):
    source = """
        first = 5
        source = [0, first, *range(60_000)]
        kept = [n for n in source if n != 0]
        assert not kept[0]
    """
    hops = json.loads(cli("explain", "--json", cli.record(source)).stdout)["values"][0]["hops"]
    assert (hops[-1]["line"], hops[-1]["certain"]) == (1, True)
