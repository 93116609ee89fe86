"""Check formatting, lints and types: rustfmt, clippy, ruff and mypy."""

from toolchain import TARGET, environment, find_pythons, run, say


def main() -> None:
    python = next(iter(find_pythons().values()))
    tools = environment(TARGET / "tools", python, "--group", "lint")
    say("rustfmt and clippy")
    run("cargo", "fmt", "--check")
    run("cargo", "clippy", "--locked", "--all-targets", "--", "-D", "warnings", PYO3_PYTHON=str(python))
    say("ruff and mypy")
    run(tools / "ruff", "format", "--check")
    run(tools / "ruff", "check")
    run(tools / "mypy")


if __name__ == "__main__":
    main()
