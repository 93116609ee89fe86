"""`--instructions` stores the instructions that live opcode tracing reports."""

import json

import pytest

TRACE_OPCODES = """
import json, sys

program, seen = sys.argv[1], []

def tracer(frame, event, _):
    if frame.f_code.co_filename == program:
        frame.f_trace_opcodes = True
        if event == "opcode":
            seen.append([frame.f_code.co_name, frame.f_lasti])
        return tracer

code = compile(open(program).read(), program, "exec")
sys._getframe().f_trace_opcodes = True  # 3.12 reports none unless some frame has asked before.
sys.settrace(tracer)
exec(code, {"__name__": "__main__"})
sys.settrace(None)
print(json.dumps(seen))
"""


def records(cli, trace, kind):
    lines = cli("dump", "--json", trace).stdout.splitlines()
    return [record for record in map(json.loads, lines) if record["record"] == kind]


@pytest.mark.parametrize("name", ["scopes", "tables", "attributes"])
def test_the_instructions_are_those_of_opcode_tracing(cli, programs, name):
    program = programs / f"recorder/exact/{name}.py"
    live = json.loads(cli.python("-c", TRACE_OPCODES, program).stdout)
    found = records(cli, cli.record(program, options=["--instructions"]), "opcode")
    assert [
        [record["function"], record["offset"]] for record in found if record["file"] == str(program)
    ] == live
