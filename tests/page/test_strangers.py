"""Whatever file the page is given, it shows text or a message."""

import zipfile

import pytest
from page.driving import page_of

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.one_python

MARKUP = "<img src=x onerror=document.title='owned'>"
HOSTILE = f"""
    markup = "</script><!--{MARKUP}"
    Box = type(markup, (Exception,), {{}})

    def show(box, table):
        print(markup, "\\x1b[2J\\u202egnp.exe")
        raise box

    box = Box(markup)
    setattr(box, markup, 1)
    show.__code__ = show.__code__.replace(co_name=markup, co_qualname=markup)
    show(box, {{markup: markup}})
"""


@pytest.fixture(scope="module")
def empty(module_cli):
    module_cli("view", "-o", "viewer.html")
    return module_cli.folder / "viewer.html"


def drop(viewer, path):
    files = viewer.page.evaluate_handle(
        """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [path.name, list(path.read_bytes())],
    )
    viewer.page.locator("main").dispatch_event("drop", {"dataTransfer": files})


def test_values_names_paths_and_output_stay_text(cli, visit):
    viewer = visit(page_of(cli, cli.write(HOSTILE, f"{MARKUP}.py")))
    viewer.button("Open box").click()
    expect(viewer.variable(f"</script><!--{MARKUP}")).to_be_visible()
    for region in viewer.source, viewer.stack, viewer.why, viewer.page.locator(".failure"):
        expect(region).to_contain_text(MARKUP)
    expect(viewer.source.locator(".path")).to_have_text(f"{MARKUP}.py")
    expect(viewer.output).to_contain_text(MARKUP + r" \x1b[2J\u202egnp.exe")
    viewer.press("/")
    expect(viewer.page.get_by_role("dialog")).to_contain_text(MARKUP)
    assert viewer.page.locator("img").count() == 0
    assert viewer.page.title().endswith("unstep")


def test_the_policy_forbids_requests_and_other_scripts(cli, visit, empty):
    picture = cli.write("<svg xmlns='http://www.w3.org/2000/svg'/>", "picture.svg").as_uri()
    refused = visit(empty).page.evaluate(
        """(address) => new Promise((resolve) => {
            const refused = new Set();
            addEventListener("securitypolicyviolation", (event) => {
                if (refused.add(event.effectiveDirective).size === 3) resolve([...refused].sort());
            });
            setTimeout(() => resolve([...refused]), 20000);
            fetch(address).catch(() => {});
            new Image().src = address;
            document.body.append(Object.assign(document.createElement("script"), { text: "1" }));
        })""",
        picture,
    )
    assert refused == ["connect-src", "img-src", "script-src-elem"]


def test_the_empty_viewer_takes_a_trace_a_zip_or_a_page(cli, visit, empty):
    first, second = (cli.record(f"which = {name!r}") for name in ("first", "second"))
    with zipfile.ZipFile(cli.folder / "traces.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(first, "a.unstep")
        archive.write(second, "b.unstep")
    viewer = visit(empty)
    expect(viewer.page.get_by_text("Drop a trace here")).to_be_visible()
    drop(viewer, cli.folder / "traces.zip")
    viewer.button("b.unstep").click()
    expect(viewer.current).to_contain_text("second")
    drop(viewer, first)
    expect(viewer.current).to_contain_text("first")
    drop(viewer, cli.write("no trace", "notes.txt"))
    expect(viewer.page.get_by_role("alert")).to_have_text("notes.txt: the file is not an unstep trace")
    viewer.page.locator("input[type=file]").set_input_files(page_of(cli, "which = 'third'"))
    expect(viewer.current).to_contain_text("third")


def test_a_page_of_many_pieces_opens_whatever_size_it_states(cli, visit):
    program = "import os\nnoise = os.urandom(3_000_000)\nraise ValueError"
    path = page_of(cli, program, options=["--no-redact"])
    text, size = path.read_text(), path.with_suffix(".unstep").stat().st_size
    assert text.count("<!--unstep trace:") > 3 and f"<!--unstep size:{size}-->" in text
    for stated in size, 1, 4_000_000_000, "?":
        path.write_text(text.replace(f"<!--unstep size:{size}-->", f"<!--unstep size:{stated}-->"))
        viewer = visit(path)
        expect(viewer.watch("len(noise)")).to_contain_text("3000000")
        expect(viewer.page.get_by_role("note")).to_have_count(0)


def test_damage_gets_a_message(cli, visit, empty):
    path = page_of(cli, "for number in range(100_000):\n    pass")
    text, trace = path.read_text(), bytearray(path.with_suffix(".unstep").read_bytes())
    start = text.rindex("<!--unstep trace:") + len("<!--unstep trace:")
    engine = text.index("<!--unstep engine:") + 1000
    for damaged, message in [
        (text[:start] + "?" + text[start + 1 :], "This page is damaged"),
        (text[: start + 20] + "AAAABBBB" + text[start + 28 :], "the trace is damaged at byte 12"),
        (text[:engine] + text[engine + 400 :], "The engine stopped"),
        *((text[:-lost], "This trace is incomplete") for lost in range(100, 104)),
    ]:
        path.write_text(damaged)
        expect(visit(path).page.locator("[role=alert], [role=note]")).to_contain_text(message)

    trace[trace.rindex(b"CHNK") + 60] ^= 1
    (cli.folder / "late.unstep").write_bytes(trace)
    viewer = visit(empty)
    viewer.page.locator("input[type=file]").set_input_files(cli.folder / "late.unstep")
    expect(viewer.page.locator("[role=alert], [role=note]")).to_contain_text("fails its checksum")
