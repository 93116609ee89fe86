"""Importing this switches the recorder on, in a Python that starts inside a recording session.

The program must find the interpreter as a plain run leaves it, so this imports nothing that `site` has not.
"""

import os
import sys


def refuse(session: str, reason: object) -> None:
    """Say why this process goes unrecorded, unless the session has had its one warning."""
    try:
        os.mkdir(os.path.join(session, "warned"))
        with open(os.path.join(session, "refusal"), "w", encoding="utf-8") as file:
            file.write(str(reason))
    except (FileExistsError, FileNotFoundError):
        return
    except OSError:
        pass
    if sys.stderr is not None:
        print(f"unstep: not recording: {reason}", file=sys.stderr, flush=True)


def keep_program() -> None:
    """Make a program on standard input readable twice. The interpreter reads all of it before it runs any."""
    is_script = sys.orig_argv and sys.argv[0] in ("-", "") and not (sys.flags.inspect or os.isatty(0))
    # An application that embeds Python has no arguments either.
    if is_script and os.path.basename(os.readlink("/proc/self/exe")).startswith("python"):
        with open(os.memfd_create("unstep-program"), "w+b") as copy, open(0, "rb", closefd=False) as given:
            copy.write(given.read())
            copy.seek(0)
            os.dup2(copy.fileno(), 0)


def start(session: str) -> None:
    """Join a session. One that is over is no error: its variable outlives it in a daemon or a shell."""
    if not os.path.isfile(os.path.join(session, "options.json")):
        return
    try:
        from unstep import _native

        if not _native.is_recording():
            keep_program()
            _native.start_recording(session)
    except (ImportError, OSError, RuntimeError) as error:
        # A subinterpreter cannot load the extension, and its process is being recorded all the same.
        if "subinterpreter" not in str(error):
            refuse(session, error)


if os.environ.get("UNSTEP_SESSION"):
    start(os.environ["UNSTEP_SESSION"])
