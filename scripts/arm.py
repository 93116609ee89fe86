"""Build the wheel for aarch64 Linux on another processor, and test the recorder on ARM under qemu-user.

It needs micromamba, which fetches the compilers and the Pythons from conda-forge, and qemu-aarch64.
Other arguments than the options below go to pytest, in place of the usual tests.
"""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from toolchain import ROOT, TARGET, VERSIONS, attempt, conda_programs, environment, find_pythons, run, say, uv

HOME = TARGET / "arm"
RUST_TARGET = "aarch64-unknown-linux-gnu"
C_TARGET = "aarch64-conda-linux-gnu"
RUST = "1.94.0"
# The oldest C library that the wheel runs on.
GLIBC = "2.28"
COMPILERS = (
    f"rust={RUST}",
    f"rust-std-{RUST_TARGET}={RUST}",
    "gcc_impl_linux-aarch64",
    f"sysroot_linux-aarch64={GLIBC}",
)
# Every recorded value is what CPython had, and a recorded program does what a plain run does.
TESTS = ("tests/recorder/test_exact.py", "tests/recorder/test_undisturbed.py")
PACKAGES = ("pytest", "pytest-asyncio", "coverage", "greenlet", "numpy")


def cross_build(compilers: Path) -> Path:
    tools = environment(TARGET / "tools", next(iter(find_pythons().values())), "--group", "build")
    wheels, target = HOME / "wheel", RUST_TARGET.replace("-", "_")
    shutil.rmtree(wheels, ignore_errors=True)
    say(f"Building the wheel for {RUST_TARGET}")
    variables = {
        "PATH": f"{compilers}{os.pathsep}{os.environ['PATH']}",
        "CARGO_TARGET_DIR": str(HOME / "build"),
        f"CARGO_TARGET_{target.upper()}_LINKER": f"{C_TARGET}-gcc",
        f"CC_{target}": f"{C_TARGET}-gcc",
        f"AR_{target}": f"{C_TARGET}-ar",
    }
    options = "--target", RUST_TARGET, "--compatibility", f"manylinux_{GLIBC.replace('.', '_')}"
    run(tools / "maturin", "build", "--release", "--locked", *options, "--out", wheels, cwd=ROOT, **variables)
    return next(wheels.glob("*.whl"))


def fetch_python(version: str) -> Path:
    prefix = TARGET / "conda" / f"arm-{version}"
    python = prefix / "bin" / f"python{version}"
    if not python.exists():
        say(f"Installing Python {version} for ARM from conda-forge")
        where = "--platform", "linux-aarch64", "--override-channels", "--channel", "conda-forge"
        create = "micromamba", "create", "--quiet", "--yes", "--no-pyc", "--prefix", prefix
        run(*create, *where, f"python={version}", CONDA_OVERRIDE_GLIBC=GLIBC)
    return python


def emulated_environment(version: str, sysroot: Path, wheel: Path) -> Path:
    """The Python of an environment that has the wheel. It is a script, so it can start itself anywhere."""
    real, folder = fetch_python(version), HOME / version
    python = folder / "bin" / "python"
    python.parent.mkdir(parents=True, exist_ok=True)
    (folder / "pyvenv.cfg").write_text(f"home = {real.parent}\ninclude-system-site-packages = false\n")
    emulator = shlex.join(
        [str(shutil.which("qemu-aarch64")), "-L", str(sysroot), "-0", str(python), str(real)]
    )
    python.write_text(f'#!/bin/sh\nexec {emulator} "$@"\n')
    python.chmod(0o755)
    if attempt(python, "-c", "import platform; print(platform.machine())") != "aarch64":
        sys.exit(f"{python} does not run as an ARM program")
    run(
        *uv(
            "pip",
            "install",
            "--python",
            python,
            "--no-build",
            "--reinstall-package",
            "unstep",
            wheel,
            *PACKAGES,
        )
    )
    # Compiling under the emulator is slow, and the tests write no bytecode.
    if native := find_pythons().get(version):
        libraries = real.parent.parent / "lib" / f"python{version}", folder / "lib"
        attempt(native, "-m", "compileall", "-qq", "-x", "/tests?/", *libraries)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument(
        "--python", action="append", choices=VERSIONS, help="the version to test [default: 3.13]"
    )
    parser.add_argument("--wheel", type=Path, help="test this wheel, and build none")
    options, arguments = parser.parse_known_args()
    if shutil.which("qemu-aarch64") is None:
        sys.exit("qemu-aarch64 is needed. On Debian, install qemu-user.")
    compilers = conda_programs("arm-build", *COMPILERS)
    if compilers is None:
        sys.exit("micromamba is needed, and is not on PATH")
    wheel = options.wheel.resolve() if options.wheel else cross_build(compilers)

    statuses = {}
    for version in options.python or ["3.13"]:
        python = emulated_environment(version, compilers.parent / C_TARGET / "sysroot", wheel)
        say(f"pytest on Python {version} for ARM")
        command = [
            str(python),
            "-m",
            "pytest",
            "-q",
            "-p",
            "no:cacheprovider",
            "-p",
            "skips",
            *(arguments or TESTS),
        ]
        statuses[version] = subprocess.run(
            command, cwd=ROOT, stdin=subprocess.DEVNULL, check=False
        ).returncode
    for version, status in statuses.items():
        say(f"Python {version} for ARM: {'FAILED' if status else 'passed'}")
    sys.exit(any(statuses.values()))


if __name__ == "__main__":
    main()
