"""`unstep view`, and pages where a trace is expected. No browser is needed."""

import json
import shlex
import zipfile
from pathlib import Path

import pytest
import unstep
from page.driving import page_of

pytestmark = pytest.mark.one_python

FAILING = "net = 100\nrate = None\nnet * rate"


def test_every_subcommand_opens_a_page_as_it_does_the_trace(cli):
    page = page_of(cli, FAILING)
    trace = page.with_suffix(".unstep")
    for command in (
        ["info", "--json"],
        ["dump"],
        ["explain"],
        ["replay", "--failure", "-c", "p net", "-c", "q"],
    ):
        assert cli(*command, page).stdout == cli(*command, trace).stdout
    cli("cut", page, "--from", "2", "-o", "part.unstep")
    assert cli.info("part.unstep")["failure"]["type"] == "TypeError"
    assert len(unstep.open(page)) == cli.info(trace)["steps"]
    cli("view", page, "-o", "again.html")
    assert (cli.folder / "again.html").read_bytes() == page.read_bytes()


def test_a_page_is_little_larger_than_its_trace(cli):
    page = page_of(cli, "import os\nnoise = os.urandom(3_000_000)")
    cli("view", "-o", "empty.html")
    assert (cli.folder / "empty.html").stat().st_size <= 1.5e6
    assert 3e6 < page.stat().st_size <= 1.5e6 + 1.4 * page.with_suffix(".unstep").stat().st_size
    assert "holds no trace" in cli("info", "empty.html", status=1).stderr


def test_an_artifact_lists_a_trace_once_though_its_page_lies_beside_it(cli):
    page = page_of(cli, FAILING)
    with zipfile.ZipFile(cli.folder / "traces.zip", "w") as archive:
        archive.write(page.with_suffix(".unstep"), "test_a.unstep")
        archive.write(page, "test_a.html")
        archive.write(page, "test_b.html")
        archive.writestr("index.html", "<!doctype html>")
    listing = cli("info", "traces.zip", status=1).stderr
    assert "holds 2 traces:\n   1  test_a.unstep\n   2  test_b.html\n" in listing
    for member in "test_a", "test_a.html", "test_b":
        assert cli.info(f"traces.zip/{member}") == cli.info(page)


def test_nothing_is_lost_to_a_page(cli):
    trace = cli.record(FAILING)
    before = trace.read_bytes()
    for arguments in [trace, "-o", trace], ["-o", trace]:
        assert "which a page will not replace" in cli("view", *arguments, status=1).stderr
    assert trace.read_bytes() == before
    assert "it is a folder" in cli("view", trace, "-o", ".", status=1).stderr
    refusal = cli("view", trace, "-o", "absent/run.html", status=1).stderr
    assert refusal == "unstep: absent/run.html: No such file or directory\n"

    old = cli.write("an older page", "run.html")
    trace.write_bytes(before[:-200] + bytes([before[-200] ^ 1]) + before[-199:])
    assert "is damaged" in cli("view", trace, "-o", old, status=1).stderr
    assert old.read_text() == "an older page"


def test_without_a_name_the_page_goes_to_the_browser(cli):
    browser = cli.write('#!/bin/sh\nprintf %s "$1" > opened.txt', "browser")
    browser.chmod(0o755)
    trace = cli.record(FAILING)
    done = cli("view", trace, env={"BROWSER": str(browser), "TMPDIR": str(cli.folder)})
    page = Path(done.stderr.removeprefix("unstep: opened ").strip())
    assert (cli.folder / "opened.txt").read_text() == page.as_uri()
    assert cli.info(page) == cli.info(trace)
    assert page.parent.stat().st_mode & 0o077 == 0


def test_a_trace_that_is_too_large_is_refused_with_a_cut_that_would_do(cli):
    program = "import os\nfor _ in range(210):\n    noise = os.urandom(1_000_000)\nraise ValueError"
    trace = cli.record(program, options=["--no-redact"])
    refusal = cli("view", trace, "-o", "run.html", status=1).stderr
    assert "a page can hold 200 MB" in refusal
    assert not (cli.folder / "run.html").exists()
    cli(*shlex.split(refusal.splitlines()[-1])[1:])
    cli("view", "part.unstep", "-o", "run.html")
    facts = json.loads(cli("info", "--json", "run.html").stdout)
    assert facts["failure"]["type"] == "ValueError" and facts["steps"] > 50
    for large in trace, cli.folder / "part.unstep", cli.folder / "run.html":
        large.unlink()
