"""Runs unstep in a real pseudo-terminal."""

import contextlib
import fcntl
import os
import pty
import re
import select
import signal
import struct
import subprocess
import termios
import time

PROMPT = r"\(Pdb \d+\) "
ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def take_terminal():
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    # Tests that run in the background inherit an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class Terminal(contextlib.AbstractContextManager):
    def __init__(self, cli, *arguments, env=None, rows=24):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", rows, 100, 0, 0))
        self.process = subprocess.Popen(
            [cli.executable, *arguments],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cli.folder,
            env={**cli.env, "TERM": "xterm", "XDG_STATE_HOME": "", **(env or {})},
            start_new_session=True,
            preexec_fn=take_terminal,
        )
        os.close(slave)
        self.received = b""
        self.consumed = 0

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.master)

    @property
    def raw(self):
        """All that was written, with its escape sequences."""
        return self.received.decode(errors="replace")

    def press(self, keys):
        os.write(self.master, keys.encode())

    def expect(self, pattern):
        """Wait for the pattern, and return the plain text from the last match to the end of this one."""
        deadline = time.monotonic() + 60
        while True:
            text = ESCAPES.sub("", self.raw).replace("\r", "")[self.consumed :]
            if found := re.search(pattern, text):
                self.consumed += found.end()
                return text[: found.end()]
            ready, _, _ = select.select([self.master], [], [], max(deadline - time.monotonic(), 0))
            assert ready, f"no {pattern!r} in {text!r}"
            self.received += os.read(self.master, 65536)

    def ask(self, keys):
        """Type a line, and return its answer up to and with the next prompt."""
        self.press(keys + "\r")
        self.expect("\n")
        return self.expect(PROMPT)
