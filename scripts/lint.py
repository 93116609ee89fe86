"""Check formatting, lints and types, GitHub's workflows, and that the core builds without Python."""

import argparse
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from toolchain import ROOT, TARGET, attempt, conda_programs, environment, find_pythons, run, say

WASM = "wasm32-unknown-unknown"
# A release of Rust that conda-forge has together with its standard library for wasm32.
CONDA_RUST = "1.94.0"
CHECK_CORE = ("check", "--locked", "--quiet", "--no-default-features")


def check_rust(python: Path) -> None:
    say("rustfmt and clippy")
    run("cargo", "fmt", "--check")
    run("cargo", "clippy", "--locked", "--all-targets", "--", "-D", "warnings", PYO3_PYTHON=str(python))
    say("The core without Python")
    run("cargo", *CHECK_CORE)


def check_python(python: Path) -> None:
    say("ruff and mypy")
    tools = environment(TARGET / "tools", python, "--group", "lint")
    run(tools / "ruff", "format", "--check")
    run(tools / "ruff", "check")
    run(tools / "mypy")


def check_wasm() -> str | None:
    """Check the core for wasm32, or return what is missing for that."""
    say("The core for wasm32")
    if attempt("rustup", "target", "add", WASM) is not None:
        run("cargo", *CHECK_CORE, "--target", WASM)
    elif programs := conda_programs("rust", f"rust={CONDA_RUST}", f"rust-std-{WASM}={CONDA_RUST}"):
        own = {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "CARGO_TARGET_DIR": str(TARGET / "wasm"),
        }
        run(programs / "cargo", *CHECK_CORE, "--target", WASM, cwd=ROOT, **own)
    else:
        return f"Rust's target {WASM}, from rustup or micromamba"
    return None


def check_workflows() -> str | None:
    """Check the workflows and the recipe in the docs, or return what is missing for that."""
    say("actionlint")
    actionlint: str | Path | None = shutil.which("actionlint")
    if actionlint is None:
        programs = conda_programs("actionlint", "actionlint")
        if programs is None:
            return "actionlint, on PATH or from micromamba"
        actionlint = programs / "actionlint"
    (recipe,) = re.findall(r"```yaml\n(jobs:.*?)```", (ROOT / "docs" / "ci.md").read_text(), re.DOTALL)
    with tempfile.TemporaryDirectory() as folder:
        workflow = Path(folder, "recipe.yml")
        workflow.write_text(f"on: push\n{recipe}")
        run(actionlint, workflow, *ROOT.glob(".github/workflows/*.yml"))
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="fail where a check's tool cannot be had")
    options = parser.parse_args()
    python = next(iter(find_pythons().values()))
    check_rust(python)
    check_python(python)
    missing = [tool for tool in (check_wasm(), check_workflows()) if tool]
    for tool in missing:
        say(f"One check was not made: it needs {tool}")
    sys.exit(1 if missing and options.all else 0)


if __name__ == "__main__":
    main()
