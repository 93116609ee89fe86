"""Runs the adapter's tests, which are in JavaScript because the protocol's own test client is."""

import importlib.metadata
import json
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.one_python

HERE = Path(__file__).parent


@pytest.mark.skipif(
    not (shutil.which("node") and (HERE / "node_modules").exists()),
    reason="needs Node.js, and `npm ci` in tests/dap",
)
@pytest.mark.parametrize("tests", sorted(HERE.glob("*.test.js")), ids=lambda path: path.name)
def test_with_the_protocols_client(cli, tests):
    (schema,) = [file for file in importlib.metadata.files("debugpy") if file.name == "debugProtocol.json"]
    env = {"UNSTEP": str(cli.executable), "DAP_SCHEMA": str(schema.locate()), "TMPDIR": str(cli.folder)}
    report = cli.run("node", "--test-reporter=tap", tests, env=env, timeout=300).stdout
    assert "\nok 1 " in report
    assert "\n# fail 0\n# cancelled 0\n" in report


def test_requests_are_answered_when_the_input_ends_after_them(cli):
    requests = [
        {"command": "initialize"},
        {"command": "launch", "arguments": {"trace": str(cli.record("x = 1"))}},
    ]
    bodies = [
        json.dumps({"seq": seq, "type": "request", **request}) for seq, request in enumerate(requests, 1)
    ]
    done = cli("dap", stdin="".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies))
    assert done.stdout.count('"success":true') == 2
    assert done.stderr == ""
