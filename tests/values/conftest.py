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


@pytest.fixture
def here(cli):
    """What the prompt answers to each command at a program's line `pass  # HERE`."""

    def ask(program, *commands, options=(), recording=()):
        script = cli.write(program)
        line = script.read_text().partition("# HERE")[0].count("\n") + 1
        trace = cli.record(script, options=recording, status=0)
        replies = cli.replay(trace, f"b program.py:{line}", "c", *commands, options=options).split("(Pdb) ")
        return [reply.rstrip("\n") for reply in replies[3 : 3 + len(commands)]]

    return ask


@pytest.fixture
def as_live(cli, here):
    """Check that `p` prints at the line `pass  # HERE` what each expression gives in a plain run."""

    def check(program, *expressions):
        probes = "; ".join(f"print('@@', repr(({expression})))" for expression in expressions)
        printed = cli.python(cli.write(program.replace("pass  # HERE", probes), "probe.py")).stdout
        live = [line[3:] for line in printed.splitlines() if line.startswith("@@ ")][: len(expressions)]
        shown = here(program, *(f"p {expression}" for expression in expressions))
        assert dict(zip(expressions, shown, strict=True)) == dict(zip(expressions, live, strict=True))

    return check
