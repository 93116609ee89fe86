"""Recording a part of this process, and the processes that it starts meanwhile."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from unstep import _native

VARIABLE = "UNSTEP_SESSION"


def require_linux() -> None:
    if not sys.platform.startswith("linux"):
        raise OSError("recording needs Linux. A trace can be opened anywhere")


def warn(problem: str | None) -> None:
    if problem and sys.stderr is not None:
        print(f"unstep: recording stopped: {problem}", file=sys.stderr, flush=True)


class Recording:
    """Records this process into a session, from now until `stop`."""

    def __init__(self, session: _native.Session) -> None:
        self.session = session
        self.pid = os.getpid()
        self.outer = os.environ.get(VARIABLE)
        os.environ[VARIABLE] = session.folder
        try:
            _native.start_recording(session.folder)
        except BaseException:
            self.close()
            raise

    def stop(self) -> Path | None:
        """Wait until the traces are whole, and return the first one's path."""
        _native.stop_recording()
        return self.close()

    def close(self) -> Path | None:
        if self.outer is None:
            os.environ.pop(VARIABLE, None)
        else:
            os.environ[VARIABLE] = self.outer
        if os.getpid() != self.pid:
            # A fork has a trace of its own, but the session is its parent's.
            return None
        path, problem = self.session.close()
        warn(problem)
        return path
