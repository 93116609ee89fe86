import textwrap

import pytest
import unstep


class Session:
    """A debugger on a recording of a program whose lines are named by their `# comments`."""

    def __init__(self, cli, source):
        self.names = [line.partition("  # ")[2] for line in textwrap.dedent(source).lstrip("\n").splitlines()]
        self.debugger = unstep.Debugger(unstep.open(cli.record(source)))

    def run_to(self, name):
        self.debugger.break_at("program.py", self.names.index(name) + 1, temporary=True)
        assert self.debugger.resume().reason == "breakpoint"
        return self.debugger

    def name(self, step):
        return self.name_in(step.frame)

    def name_in(self, frame):
        return self.names[frame.line - 1] or frame.line

    @property
    def here(self):
        return self.name(self.debugger.current)

    def lasts(self, expression):
        """The lines that repeating `last` stops on."""
        return [self.name_in(self.debugger.frame) for _ in iter(lambda: self.debugger.last(expression), None)]


@pytest.fixture
def session(cli):
    return lambda source: Session(cli, source)
