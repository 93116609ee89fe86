"""Check formatting, lints and types, GitHub's workflows, the core without Python, and the built page."""

import argparse
import re
import shutil
import sys
import tempfile
from pathlib import Path

from build_page import VIEWER, stale
from toolchain import (
    ROOT,
    TARGET,
    WASM,
    conda_programs,
    environment,
    find_pythons,
    install_node_packages,
    run,
    say,
    wasm_cargo,
)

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


def check_viewer(python: Path) -> None:
    say("tsc and Biome")
    install_node_packages(VIEWER, python)
    run("npm", "run", "--silent", "check", cwd=VIEWER)
    if names := stale():
        sys.exit(
            f"Out of date: {', '.join(names)}. Run `python3 scripts/build_page.py`, and commit the result."
        )


def check_wasm() -> str | None:
    """Check the core and the page's engine for wasm32, or return what is missing for that."""
    say("The engine for wasm32")
    found = wasm_cargo()
    if found is None:
        return f"Rust's target {WASM}, from rustup or micromamba"
    cargo, variables = found
    run(cargo, *CHECK_CORE, "--features=page", "--target", WASM, cwd=ROOT, **variables)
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
    check_viewer(python)
    missing = [tool for tool in (check_wasm(), check_workflows()) if tool]
    for tool in missing:
        say(f"One check was not made: it needs {tool}")
    sys.exit(1 if missing and options.all else 0)


if __name__ == "__main__":
    main()
