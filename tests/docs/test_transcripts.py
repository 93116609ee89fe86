"""Every `console` block in these pages is run, and must print what the page says."""

import re
import shlex
import shutil
import sysconfig

import pytest

PAGES = ["README.md", "docs/tutorial.md"]
PROMPT = "(Pdb) "


def sessions(page):
    """Each shell command with the text below it. A block that starts at the prompt goes on."""
    text = "".join(re.findall(r"^```console\n(.*?)^```$", page, re.DOTALL | re.MULTILINE))
    return [part.split("\n", 1) for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]]


def as_seen(output, typed):
    """What a terminal would show: the output, with each command after its prompt."""
    first, *answers = output.split(PROMPT)
    return first + "".join(f"{PROMPT}{line}\n{answer}" for line, answer in zip(typed, answers, strict=False))


@pytest.mark.parametrize("name", PAGES)
def test_the_page_shows_what_really_happens(cli, repository, name):
    shutil.copytree(repository / "examples", cli.folder / "examples")
    commands = sessions((repository / name).read_text())
    assert commands
    for command, expected in commands:
        typed = [line.removeprefix(PROMPT) for line in expected.splitlines() if line.startswith(PROMPT)]
        words = shlex.split(command)
        done = {"unstep": cli, "python": cli.python}[words[0]](
            *words[1:], stdin="\n".join([*typed, ""]), status=None
        )
        seen = (as_seen(done.stdout, typed) + done.stderr).replace(f"{cli.folder}/", "")
        seen = seen.replace(sysconfig.get_path("purelib"), "site-packages")
        # A line of three dots stands for any lines.
        pattern = "(?:.*\n)*".join(map(re.escape, re.split(r"^ *\.\.\.\n", expected, flags=re.MULTILINE)))
        assert re.fullmatch(pattern, seen), f"$ {command}\n{seen}"


def test_links_lead_to_files(repository):
    for page in [repository / "README.md", *repository.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!https?:|#)([\w./-]+)", re.sub(r"`[^`\n]*`", "", page.read_text())):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
