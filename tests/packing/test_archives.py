"""Commands open a trace inside a .zip or .gz, and help to pick one of several."""

import gzip
import sys
import zipfile

import pytest
import unstep


@pytest.fixture(scope="module")
def traces(module_cli):
    return {name: module_cli.record(f"which = {name!r}", name).read_bytes() for name in ("first", "second")}


def zipped(cli, members, name="traces.zip"):
    with zipfile.ZipFile(cli.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return cli.folder / name


def which(cli, path):
    return cli.info(path)["command"][-1]


def test_gzip(cli, traces):
    (cli.folder / "run.gz").write_bytes(gzip.compress(traces["first"]))
    assert which(cli, "run.gz") == "first"


def test_the_only_trace_among_other_files_opens(cli, traces):
    members = {"junit.xml": "<x/>", "__MACOSX/._a.unstep": "", "../../deep/renamed": traces["second"]}
    archive = zipped(cli, members)
    assert which(cli, archive) == "second"
    assert len(unstep.open(archive)) == cli.info(archive)["steps"]


def test_an_artifact_of_zipped_traces(cli, traces):
    inner = zipped(cli, {"run.unstep": traces["first"]}, "inner.zip").read_bytes()
    archive = zipped(cli, {"a.zip": inner, "b.gz": gzip.compress(traces["second"])})
    assert [which(cli, archive / name) for name in ("a.zip", "b.gz")] == ["first", "second"]


def test_several_are_listed_and_can_be_picked(cli, traces):
    archive = zipped(cli, {"t/first\x1b[2J.unstep": traces["first"], "t/second.unstep": traces["second"]})
    listing = cli("info", archive, status=1).stderr
    assert "1  t/first\\x1b[2J.unstep\n" in listing
    assert "2  t/second.unstep\n" in listing
    assert [which(cli, archive / pick) for pick in ("1", "sec", "t/second.unstep")] == [
        "first",
        "second",
        "second",
    ]
    assert "no trace like 'third'" in cli("info", archive / "third", status=1).stderr


def test_bad_archives_are_explained(cli, traces):
    whole = zipped(cli, {"run.unstep": traces["first"]}).read_bytes()
    for content, message in [
        (zipped(cli, {"notes.txt": "hello"}).read_bytes(), "holds no trace"),
        (whole[: len(whole) // 2], "damaged"),
        (whole[:99] + bytes([whole[99] ^ 1]) + whole[100:], "damaged"),
        (gzip.compress(b"hello"), "not an unstep trace"),
        (gzip.compress(traces["first"][:8] + bytes(80 << 20), 1), "unpacks to over"),
    ]:
        (cli.folder / "bad").write_bytes(content)
        assert message in cli("info", "bad", status=1).stderr


def test_a_trace_is_picked_from_a_zip_inside_a_zip(cli, traces):
    members = {f"traces/test_{name}.unstep": content for name, content in traces.items()}
    inner = zipped(cli, {"traces/": "", "traces/._test_first.unstep": "", **members}, "inner.zip")
    assert which(cli, zipped(cli, {"traces.zip": inner.read_bytes()}) / "test_first") == "first"


def test_a_zip_that_was_written_to_a_pipe(cli, traces):
    (cli.folder / "run.unstep").write_bytes(traces["first"])
    write = "import sys, zipfile\nwith zipfile.ZipFile(sys.stdout.buffer, 'w', 8) as z: z.write('run.unstep')"
    cli.run("sh", "-c", '"$0" -c "$1" | cat > streamed.zip', sys.executable, write)
    assert which(cli, "streamed.zip") == "first"


def test_a_pipe_is_held_to_the_limit_of_expansion(cli, traces):
    (cli.folder / "large.gz").write_bytes(gzip.compress(traces["first"] + bytes(80 << 20), 1))
    done = cli.run("sh", "-c", 'cat large.gz | "$0" info /dev/stdin', cli.executable, status=1)
    assert "unpacks to over" in done.stderr


def test_a_zip_from_windows_with_deflate64(cli, traces):
    # Blocks that are stored as they are read the same in both kinds of Deflate.
    with zipfile.ZipFile(cli.folder / "large.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=0) as archive:
        archive.writestr("run.unstep", traces["first"])
    content = bytearray((cli.folder / "large.zip").read_bytes())
    content[8] = content[content.rindex(b"PK\1\2") + 10] = 9
    (cli.folder / "large.zip").write_bytes(content)
    assert zipfile.ZipFile(cli.folder / "large.zip").getinfo("run.unstep").compress_type == 9
    assert which(cli, "large.zip") == "first"
