"""Build the page and its engine into python/unstep/_viewer, where they are committed.

So an installation needs neither Node nor Rust's target for wasm32. A build is not reproducible byte for byte,
so a digest of each one's inputs is kept beside it, and `scripts/lint.py` fails when that is out of date.
"""

import argparse
import gzip
import hashlib
import json
import os
import sys
from pathlib import Path

from toolchain import ROOT, TARGET, WASM, find_pythons, install_node_packages, run, say, wasm_cargo

VIEWER = ROOT / "viewer"
BUILT = ROOT / "python" / "unstep" / "_viewer"
DIGESTS = BUILT / "inputs.json"
ENGINE, PAGE = "engine.wasm.gz", "page.html"

ENGINE_FOLDERS = ("trace", "bytecode", "replay", "values", "why", "query", "archive", "page")
INPUTS = {
    ENGINE: ["Cargo.toml", "Cargo.lock", "src/lib.rs", "src/text.rs"]
    + [f"src/{folder}/**/*.{ending}" for folder in ENGINE_FOLDERS for ending in ("rs", "py", "txt")],
    PAGE: [f"viewer/{name}" for name in ("build.js", "package-lock.json", "tsconfig.json")]
    + [f"viewer/src/**/*.{ending}" for ending in ("ts", "tsx", "css", "html")],
}
# The evaluator recurses as deep as it does on the 8 MB stack of a process.
STACK_BYTES = 8 << 20


def digest(product: str) -> str:
    paths = {path.relative_to(ROOT).as_posix() for pattern in INPUTS[product] for path in ROOT.glob(pattern)}
    whole = hashlib.sha256()
    for path in sorted(paths):
        content = (ROOT / path).read_bytes().replace(b"\r\n", b"\n")
        whole.update(f"{path} {len(content)}\n".encode() + content)
    return whole.hexdigest()


def kept_digests() -> dict[str, str]:
    return dict(json.loads(DIGESTS.read_text())) if DIGESTS.exists() else {}


def stale() -> list[str]:
    """The built files that are missing, or whose inputs have changed."""
    kept = kept_digests()
    return [name for name in INPUTS if not (BUILT / name).exists() or kept.get(name) != digest(name)]


def build_engine() -> None:
    found = wasm_cargo()
    if found is None:
        sys.exit(f"The engine needs Rust's target {WASM}, from rustup or micromamba")
    cargo, variables = found
    # The messages of panics name source files, and must not name the builder's folders.
    registry = Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo") / "registry" / "src"
    flags = [f"--remap-path-prefix={folder}=crates" for folder in registry.glob("*")]
    flags += [f"-Clink-arg=-zstack-size={STACK_BYTES}", "-Clink-arg=--compress-relocations"]
    variables["CARGO_ENCODED_RUSTFLAGS"] = "\x1f".join(flags)
    options = ["--locked", "--quiet", "--lib", "--crate-type=cdylib", "--profile=page", f"--target={WASM}"]
    run(cargo, "rustc", *options, "--no-default-features", "--features=page", cwd=ROOT, **variables)
    module = TARGET / "wasm" / WASM / "page" / "unstep.wasm"
    (BUILT / ENGINE).write_bytes(gzip.compress(module.read_bytes(), mtime=0))


def build_page() -> None:
    install_node_packages(VIEWER, next(iter(find_pythons().values())))
    run("node", "build.js", BUILT / PAGE, cwd=VIEWER)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--force", action="store_true", help="also build what is up to date")
    wanted = list(INPUTS) if parser.parse_args().force else stale()
    BUILT.mkdir(exist_ok=True)
    for product in wanted:
        say(f"Building {product}")
        inputs = digest(product)
        {ENGINE: build_engine, PAGE: build_page}[product]()
        DIGESTS.write_text(json.dumps(kept_digests() | {product: inputs}, indent=2, sort_keys=True) + "\n")
    say(f"{BUILT.relative_to(ROOT)} is up to date")


if __name__ == "__main__":
    main()
