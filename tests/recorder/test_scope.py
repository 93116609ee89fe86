"""Which code has steps, and which source it is shown with."""

import zipfile

import pytest
import unstep

PROGRAM = """
    import dataclasses, textwrap
    import shop.cart

    @dataclasses.dataclass
    class Item:
        name: str

    Item(textwrap.dedent("x"))
    shop.cart.total()
    exec("own = 1")
"""


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ((), {"program.py", "__init__.py", "cart.py", "<string>"}),
        (("--exclude", "shop"), {"program.py", "<string>"}),
        (("--exclude", "shop.cart"), {"program.py", "__init__.py", "<string>"}),
        (("--exclude", "shop/*.py"), {"program.py", "<string>"}),
        (
            ("--include", "textwrap", "--exclude", "cart.py"),
            {"program.py", "__init__.py", "textwrap.py", "<string>"},
        ),
    ],
)
def test_patterns_choose_the_users_code(cli, options, expected):
    cli.write("", "shop/__init__.py")
    cli.write("def total():\n    return 0\n", "shop/cart.py")
    steps = list(unstep.open(cli.record(PROGRAM, options=options)))
    assert {step.frame.file.rpartition("/")[2] for step in steps} == expected
    assert "__init__" not in {step.frame.function for step in steps}


def test_all_gives_library_code_steps(cli):
    trace = cli.record("import textwrap\ntextwrap.dedent('x')\n", options=["--all"], status=0)
    assert "dedent" in {step.frame.function for step in unstep.open(trace)}


@pytest.mark.parametrize(
    "source",
    [
        "# coding: latin-1\nword = 'été'\n".encode("latin-1"),
        "# -*- coding: cp1252 -*-\r\nword = 'été'\r\n".encode("cp1252"),
        "\ufeff\x0c\rword = 'été'\r".encode(),
    ],
    ids=["latin-1", "cp1252 and CRLF", "BOM, form feed and CR"],
)
@pytest.mark.parametrize("zipped", [False, True], ids=["file", "zip"])
def test_sources_are_kept_as_the_compiler_read_them(cli, source, zipped):
    if zipped:
        with zipfile.ZipFile(cli.folder / "modules.zip", "w") as archive:
            archive.writestr("odd.py", source)
    else:
        (cli.folder / "odd.py").write_bytes(source)
    trace = cli.record("import sys\nsys.path.append('modules.zip')\nimport odd\n", status=0)
    assert "odd.py(2)<module>()\n-> word = 'été'\n" in cli.replay(trace, "b odd.py:2", "c")


def test_a_module_that_is_edited_and_reloaded_keeps_both_sources(cli):
    trace = cli.record("""
        import importlib, pathlib
        pathlib.Path("edited.py").write_text("x = 'first'")
        import edited
        pathlib.Path("edited.py").write_text("x = 'the second'")
        importlib.reload(edited)
    """)
    starts = [
        n for n, step in enumerate(unstep.open(trace)) if "edited" in step.frame.file and step.event == "line"
    ]
    shown = cli.replay(trace, *(f"goto {step}" for step in starts))
    assert shown.index("-> x = 'first'") < shown.index("-> x = 'the second'")
