import pytest
import unstep


@pytest.fixture
def at_end(cli):
    """Record a program, and give a debugger that stands at its last step."""

    def debugger_for(program, *, trust=False, options=()):
        debugger = unstep.Debugger(unstep.open(cli.record(program, options=options, status=0), trust=trust))
        debugger.goto(-1)
        return debugger

    return debugger_for


@pytest.fixture
def answers(cli):
    """What the prompt answers to each command at the end of a trace."""

    def ask(trace, *commands, options=(), **how):
        replies = cli.replay(trace, "goto end", *commands, options=options, **how).split("(Pdb) ")
        return [reply.rstrip("\n") for reply in replies[2 : 2 + len(commands)]]

    return ask
