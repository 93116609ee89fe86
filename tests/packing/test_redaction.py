"""Secrets never reach the file, and ordinary values do."""

import random

import pytest
import unstep
from packing.helpers import last_value

SECRET = "Zq7-plum-otter-91"
# In two pieces, so that scanners of repositories leave this file alone.
GITHUB_TOKEN = "ghp" + "_" + "aB3dE6gH9jK2mN5pQ8sT1vW4yZ7bC0eF3hI6"


def everything(cli, trace):
    """All text in a trace: each step's values, its records, its sources and its metadata."""
    steps = unstep.open(trace)
    values = [repr(steps[number].frame.locals) for number in range(max(0, len(steps) - 200), len(steps))]
    return "".join(
        [*values, cli("dump", trace).stdout, cli.replay(trace, "l 1,99", "c"), str(cli.info(trace))]
    )


@pytest.mark.parametrize(
    ("holding", "options"),
    [
        ("password = value", []),
        ("password = value", ["--last", "4"]),
        ("config = {'api_key': value}", ["--instructions"]),
        ("config = {}; config[b'X-Auth-Token'] = value.encode()", []),
        ("class Account: pass\naccount = Account(); account.clientSecret = value", []),
        ("class Account: __slots__ = ['passwd']\naccount = Account(); account.passwd = value", []),
        ("def log_in(user, password): pass\nlog_in('me', value)", ["--last", "4"]),
        ("def log_in():\n    password = value\n    return lambda: password\nlog_in()", []),
        ("import collections\nlogin = collections.namedtuple('Login', 'user password')('me', value)", []),
    ],
    ids=["global", "last", "key", "bytes", "attribute", "slot", "argument", "cell", "field"],
)
def test_a_secret_is_masked_everywhere_even_before_it_is_known(cli, holding, options):
    program = f"""value = {SECRET!r}
address = "https://example.org/?p=" + value + "&more"
raw = bytearray(address.encode())
print(address)
{holding}
for _ in range(9): pass
raise ValueError(f"refused {{value!r}}")
"""
    trace = cli.record(program, SECRET, options=options, status=1)
    assert SECRET not in everything(cli, trace)
    assert "https://example.org/?p=<redacted" in repr(last_value(trace, "address"))
    facts = cli.info(trace)
    assert (facts["redaction"]["secrets"], facts["failure"]["line"]) == (1, program.count("\n"))
    assert facts["redaction"]["masked"] >= 4


def test_the_environment_the_command_line_and_known_shapes(cli):
    program = f"""
        import os
        deploy, home = os.environ["DEPLOY_TOKEN"], os.environ["HOME"]
        header = "token {GITHUB_TOKEN}"
        def never_called(): connect(password="only-in-source")
        database = "postgres://app:" + "s3cr3t-pw" + "@db/main"
    """
    trace = cli.record(program, "--password", "on-the-line", env={"DEPLOY_TOKEN": SECRET}, status=0)
    text = everything(cli, trace)
    assert [
        secret for secret in (SECRET, GITHUB_TOKEN, "s3cr3t-pw", "on-the-line", "in-source") if secret in text
    ] == []
    assert last_value(trace, "home") == cli.env["HOME"]
    assert "redacted" in cli.replay(trace, "goto end", "p deploy")


def test_a_child_masks_what_its_parent_knows(cli):
    program = f"""
        import subprocess, sys
        password = {SECRET!r}
        subprocess.run([sys.executable, "-c", "word = input()"], input=password, text=True)
    """
    (child,) = cli.info(cli.record(program, status=0))["children"]
    assert SECRET not in everything(cli, cli.folder / child["trace"])


def test_a_secret_that_is_older_than_the_packers_memory(cli):
    program = f"""
        value = {SECRET!r}
        for number in range(60):
            filler = str(number) * 500_000
        filler = None
        password = value
    """
    assert SECRET not in repr(last_value(cli.record(program, status=0), "value"))


@pytest.mark.parametrize("known", ["before", "after"])
def test_edits_of_a_string_keep_their_place(cli, known):
    choose = random.Random(3)
    pieces = [choose.choice([SECRET[:9], SECRET[9:], SECRET, "plain text\n", "é" * 40]) for _ in range(150)]
    program = f"""
        import sys
        value = {SECRET!r}
        if {known == "before"}: password = value
        def grow(pieces):
            text = "start of the log " * 20
            for piece in pieces:
                text += piece
                if len(text) % 7 == 0:
                    text = text[:50] + "inserted" + text[50:]
            return text
        text = grow(sys.argv[1:])
        password = value
    """
    masked, plain = (cli.record(program, *pieces, options=flags, status=0) for flags in ([], ["--no-redact"]))
    expected = last_value(plain, "text").replace(SECRET, "<redacted 1>".ljust(len(SECRET), "*"))
    assert str(last_value(masked, "text")) == expected
    assert not any(SECRET in str(step.frame.locals.get("text")) for step in unstep.open(masked))


def test_masked_keys_stay_distinct(cli):
    trace = cli.record(
        "password = 'first-one'\npassword = 'other-one'\nseen = {'first-one': 1, 'other-one': 2}"
    )
    assert list(last_value(trace, "seen").values()) == [1, 2]


def test_ordinary_code_stays_debuggable(cli):
    program = """
        import re
        TOKEN_NAME, PASSWORD = "name", "password"
        for token in re.findall(r"\\w+", "getElementsByTagName utf8_to_utf16_v2 0xDEADBEEF12345678"):
            for key in {"3f786850e387550fdab836ed7e6dc881": token}:
                password_prompt = "Password, please"
    """
    assert cli.info(cli.record(program, status=0))["redaction"]["masked"] == 0


def test_names_can_be_added_and_redaction_turned_off(cli):
    program = f"user_ssn = '078-05-1120'\npassword = {SECRET!r}"
    assert "078-05-1120" in everything(cli, cli.record(program))
    assert "078-05-1120" not in everything(cli, cli.record(program, options=["--redact", "ssn"]))
    plain = cli.record(program, options=["--no-redact"])
    assert (last_value(plain, "password"), cli.info(plain)["redaction"]) == (SECRET, None)


def test_a_secret_is_masked_in_the_forms_that_use_gives_it(cli):
    program = """
        import base64, json, os, reprlib, urllib.parse
        value = os.environ["DB_PASSWORD"]
        forms = [json.dumps(value), urllib.parse.quote(value), reprlib.repr(value * 2)]
        forms += [base64.b64encode(f"{user}:{value}".encode()) for user in ("a", "ab", "abc")]
    """
    trace = cli.record(program, env={"DB_PASSWORD": f'é"{SECRET}/x'}, status=0)
    assert [form for form in last_value(trace, "forms") if "redacted" not in repr(form)] == []


def test_info_names_where_each_secret_was_found(cli):
    trace = cli.record(f"api_key = {SECRET!r}", "--db-pw", "on-the-line", env={"GH_PAT": "in-the-air"})
    shown = cli("info", trace).stdout
    for place in ("GH_PAT, in the environment", "--db-pw, in the command line", "api_key, in a"):
        assert place in shown
    assert not any(secret in shown for secret in (SECRET, "on-the-line", "in-the-air"))


def test_a_name_of_the_program_is_not_masked_and_info_says_so(cli):
    program = "class Tree: pass\nroot = Tree()\nroot.root = [1, 2]\ndone = True"
    trace = cli.record(program, env={"MYSQL_ROOT_PASSWORD": "root"})
    assert "[1, 2]" in cli.replay(trace, "goto end", "p root.root")
    assert "root.root = [1, 2]" in cli.replay(trace, "l")
    assert "NOT MASKED where it is a name" in cli("info", trace).stdout


def test_a_name_can_be_declared_no_secret(cli):
    program, env = "user = 'postgres'\npassword = user", {"POSTGRES_PASSWORD": "postgres"}
    assert "redacted" in repr(last_value(cli.record(program, env=env), "user"))
    trace = cli.record(program, env=env, options=["--not-secret", "POSTGRES_PASSWORD"])
    assert last_value(trace, "user") == "postgres"


@pytest.mark.one_python
@pytest.mark.parametrize("pattern", ["dob,ssn", "SSN ", "user-ssn", "userSsn", "*_ssn"])
def test_a_pattern_is_read_as_people_write_it(cli, pattern):
    trace = cli.record("user_ssn = '078-05-1120'", options=["--redact", pattern])
    assert "078-05-1120" not in everything(cli, trace)


@pytest.mark.one_python
def test_a_pattern_that_masks_nothing_is_reported(cli):
    program = cli.write("pin = 1234")
    warnings = cli("record", "--redact", "pin,snn", program).stderr
    assert "--redact snn matched no name" in warnings
    assert "pin held a number" in warnings
    assert "names nothing" in cli("record", "--redact", " ", program, status=None).stderr


@pytest.mark.one_python
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_are_obeyed_however_the_file_was_saved(cli, encoding):
    settings = "# café\r\n[tool.unstep]\r\nredact = ['ssn']\r\n"
    (cli.folder / "pyproject.toml").write_bytes(settings.encode(encoding))
    assert "078-05-1120" not in everything(cli, cli.record("ssn = '078-05-1120'"))
