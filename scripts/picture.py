"""Make the README's picture from a real session in a pseudo-terminal. Run it where unstep is installed:

.venv/bin/python scripts/picture.py
"""

import html
import os
import pty
import re
import shutil
import subprocess
import sys
import tempfile
import termios
from pathlib import Path

from toolchain import ROOT

COMMANDS = ["p scores", "last scores", "ll", "history values"]
COLUMNS = 104
CELL_WIDTH, CELL_HEIGHT, MARGIN = 8.4, 19, 16
FOREGROUND = "#d8dee9"
# By the last digit of the terminal's code for each.
COLOURS = ["#7b8496", "#f07178", "#a3d977", "#ffcb6b", "#82aaff", "#c792ea", "#7fdbca", FOREGROUND]
PROMPT = re.compile(rb"\(Pdb \d+\) (\x1b\[[0-9;?]*[A-Za-z]|\r)*$")
SEQUENCE = re.compile(r"(\x1b\[[0-9;?]*[A-Za-z])")


def session(folder: Path) -> str:
    """All that the prompt writes to its terminal."""
    unstep = str(Path(sys.executable).with_name("unstep"))
    shutil.copy(ROOT / "examples" / "scores.py", folder)
    subprocess.run(
        [unstep, "record", "-o", "run.unstep", "scores.py"], cwd=folder, capture_output=True, check=False
    )
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (60, COLUMNS))
    command = [unstep, "replay", "--failure", "run.unstep"]
    env = {"TERM": "xterm", "HOME": str(folder), "LANG": "C.UTF-8"}
    written = b"$ unstep replay --failure run.unstep\r\n"
    with subprocess.Popen(command, cwd=folder, env=env, stdin=theirs, stdout=theirs, stderr=theirs):
        os.close(theirs)
        for line in [*COMMANDS, "quit"]:
            answer = b""
            while not (b"\n" in answer and PROMPT.search(answer)):
                answer += os.read(ours, 4096)
            written += answer
            os.write(ours, f"{line}\r".encode())
    return written.decode()


def draw_line(line: str) -> str:
    """The line editor redraws from the left edge, so what counts is the last part that has any text."""
    redrawn = re.split(r"\r(?!\x1b\[\d+C)", line)
    *_, last = "", *(part.replace("\r", "") for part in redrawn if SEQUENCE.sub("", part).strip())
    spans: list[str] = []
    style: dict[str, str] = {}
    shown = ""
    for piece in SEQUENCE.split(last):
        if not SEQUENCE.fullmatch(piece):
            attributes = "".join(f' {name}="{value}"' for name, value in style.items())
            text = (shown + piece).expandtabs().removeprefix(shown)
            spans.append(f"<tspan{attributes}>{html.escape(text)}</tspan>" if text else "")
            shown += text
            continue
        for code in map(int, (part or "0" for part in piece[2:-1].split(";") if piece.endswith("m"))):
            if code == 0:
                style.clear()
            elif code == 1:
                style["font-weight"] = "bold"
            elif code == 2:
                style["opacity"] = "0.6"
            elif code // 10 in (3, 9) and code % 10 < len(COLOURS):
                style["fill"] = COLOURS[code % 10]
    return "".join(spans)


def draw(written: str) -> str:
    lines = written.split("\n")
    width, height = round(COLUMNS * CELL_WIDTH) + 2 * MARGIN, len(lines) * CELL_HEIGHT + 2 * MARGIN
    tops = range(MARGIN + CELL_HEIGHT - 5, height, CELL_HEIGHT)
    rows = [
        f'<text x="{MARGIN}" y="{top}" xml:space="preserve">{draw_line(line)}</text>'
        for top, line in zip(tops, lines, strict=False)
    ]
    size = f'width="{width}" height="{height}"'
    font = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="14"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} fill="{FOREGROUND}">',
            '<rect width="100%" height="100%" rx="8" fill="#1b1f27"/>',
            *rows,
            "</svg>\n",
        ]
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        # The folder's name is random, and no part of the story.
        written = session(folder).replace(f"{folder}/", "")
    (ROOT / "docs" / "prompt.svg").write_text(draw(written), encoding="utf-8")


if __name__ == "__main__":
    main()
