"""The prompt takes all of Python, and works out the program's own code where that only reads."""

import textwrap

import pytest

ORDER = """
    import functools
    RATE, SEEN = 2, []
    class Base:
        def label(self):
            return "base"
    class Order(Base):
        def __init__(self):
            self.gross, self.lines, self.__code = 100, [1, 2], "x7"
        @property
        def net(self):
            return self.gross * RATE
        @functools.cached_property
        def size(self):
            return sum(self.lines)
        def __len__(self):
            return len(self.lines)
        def is_current(self):
            return self is order
        def each(self, *, step=1):
            yield from_first(self.lines, step)
        def add(self):
            self.lines.append(3)
        def bump(self):
            self.gross += 1
        def log(self):
            print("logged")
        def label(self):
            __own = 1
            pass  # HERE
    def from_first(items, step):
        return items[0] + step
    order = Order()
    order.label()
"""


def test_code_that_only_reads_gives_what_it_would(as_live):
    as_live(ORDER, "self.net", "self.size", "len(self)", "self.is_current()", "list(self.each(step=4))")


def test_private_names_and_super_mean_what_they_do_in_the_method(as_live, here):
    as_live(ORDER, "self.__code", "__own", "[self.__code for _ in 'a']", "super().label()")
    assert here(ORDER, "self.__code = 1", "p self._Order__code") == ["", "1"]


def test_code_that_does_more_is_refused_with_the_reason(here):
    add, bump, log, lines = here(ORDER, "p self.add()", "p self.bump()", "p self.log()", "p self.lines")
    assert "in Order.add(), it changes a recorded list" in add
    assert "it sets the attribute gross" in bump
    assert "print() is not pure" in log and "--trust" in log
    assert lines == "[1, 2]"


def test_pure_code_never_answers_from_a_value_that_the_prompt_has_changed(here):
    commands = ["self.gross = 7", "p self.net", "p self.bump()", "global RATE; RATE = 3", "p self.net"]
    _, net, bump, _, after, _, size = here(ORDER, *commands, "self.lines.append(9)", "p len(self)")
    assert net == "14"
    assert bump.startswith("*** TypeError")
    assert "changed at this prompt" in after
    assert size == "3" or "changed at this prompt" in size


HANDLERS = {
    "in a handler": "try: 1 / 0\nexcept ZeroDivisionError:\n    pass  # HERE",
    "after a handler": "try: 1 / 0\nexcept ZeroDivisionError: x = 1\npass  # HERE",
    "in a callee": "def look():\n    pass  # HERE\ntry: {}['a']\nexcept KeyError: look()",
    "after an inner one": "try: 1 / 0\nexcept:\n    try: [][0]\n    except: x = 1\n    pass  # HERE",
    "in a body within": "try: 1 / 0\nexcept:\n    try:\n        pass  # HERE\n    except: x = 1",
    "raised again": """
        try:
            try: 1 / 0
            finally:
                try: [][0]
                except IndexError: x = 1
        except ZeroDivisionError:
            pass  # HERE
    """,
    "in __exit__": """
        class Quiet:
            def __enter__(self): return self
            def __exit__(self, *details):
                pass  # HERE
                return True
        with Quiet(): int("x")
    """,
}


@pytest.mark.parametrize("name", HANDLERS)
def test_the_handled_exception_is_the_programs(as_live, name):
    program = "import sys\nfrom sys import exc_info\n" + textwrap.dedent(HANDLERS[name])
    as_live(program, "sys.exception()", "exc_info()[:2]", "getattr(sys.exc_info()[2], 'tb_lineno', 0)")


def test_the_part_of_a_group_that_is_being_handled_is_missing(here):
    program = "try: raise ExceptionGroup('g', [KeyError()])\nexcept* KeyError:\n    pass  # HERE"
    assert here(program, "import sys", "p sys.exception()")[1].startswith("<Missing exception")


def test_global_reaches_past_a_local(here):
    program = "limit = 5\ndef check(limit):\n    pass  # HERE\ncheck(9)"
    commands = ["global limit; limit", "global limit; limit += 1", "p limit, globals()['limit']"]
    assert here(program, *commands) == ["5", "", "(9, 6)"]


def test_a_convenience_variable_counts_in_the_fields_of_an_f_string_alone(here):
    commands = ["$n = 3", """p f'$n {{$n}} {$n:>{$n}} {"$n"}', '{$n}'"""]
    assert here("pass  # HERE", *commands)[1] == "('$n {$n}   3 $n', '{$n}')"


WAITING = """
    import asyncio
    async def double(number):
        await asyncio.sleep(0)
        return number * 2
    async def main():
        pass  # HERE
    asyncio.run(main())
"""


def test_await_needs_trust(here):
    assert here(WAITING, "x = await double(4)", "p await double(x)", options=["--trust"]) == ["", "16"]
    assert "--trust" in here(WAITING, "p await double(4)")[0]


def test_the_running_task_is_a_convenience_variable(here):
    name, task = here(WAITING, "p $_asynctask.get_name()", "p $_asynctask")
    assert name == "'Task-1'"
    assert task.startswith("<Task pending name='Task-1' coro=<main() running at ")
    assert here("pass  # HERE", "p $_asynctask") == ["*** KeyError: '_asynctask'"]


def test_where_takes_a_count(here):
    program = "def inner():\n    pass  # HERE\ndef outer():\n    inner()\nouter()"
    answers = here(program, "where 2", "where -1", "up", "where 0", "where 9")
    functions = [
        [line.split(")")[1][:-1] for line in it.splitlines() if "program.py" in line] for it in answers
    ]
    assert functions == [
        ["outer", "inner"],
        ["<module>"],
        ["outer"],
        ["outer"],
        ["<module>", "outer", "inner"],
    ]


def test_an_objects_default_print_fits_on_a_screen_and_pp_shows_it_whole(here):
    program = """
        class Big:
            def __init__(self):
                self._cache, self.rows, self.name = "x" * 5000, list(range(5000)), "big"
        big = Big()
        pass  # HERE
    """
    short, whole = here(program, "p big", "pp big")
    assert len(short) < 2000
    assert short.startswith("Big(rows=[0, 1, 2, ") and "name='big'" in short
    assert "4999" in whole


def test_a_greater_depth_is_advised_only_where_it_helps(cli, here):
    cli.write(
        "class Box:\n    def __init__(self, it): self.it = it\nshared = Box(1)", "site-packages/boxes.py"
    )
    program = """
        import sys
        sys.path.insert(0, "site-packages")
        import boxes
        deep = boxes.Box(boxes.Box(boxes.Box(1)))
        pass  # HERE
    """
    near, far = (here(program, "p deep", "p boxes.shared", recording=["--max-depth", n]) for n in "29")
    assert "--max-depth" in near[0]
    assert far[0] == "Box(it=Box(it=Box(it=1)))"
    assert near[1] == far[1] == "<Missing Box: it lies in a library's own machinery, which is not recorded>"
