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


def start(session: str) -> None:
    """Join a session. One that is over is no error: its variable outlives it in a daemon or a shell."""
    if not os.path.isfile(os.path.join(session, "options.json")):
        return
    try:
        from unstep import _native

        if not _native.is_recording():
            _native.start_recording(session)
    except (ImportError, OSError, RuntimeError) as error:
        refuse(session, error)


if os.environ.get("UNSTEP_SESSION"):
    start(os.environ["UNSTEP_SESSION"])
