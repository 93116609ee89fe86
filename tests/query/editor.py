"""The least of a Debug Adapter Protocol client. The adapter's own tests, in tests/dap, use a full one."""

import contextlib
import itertools
import json
import subprocess


class Editor(contextlib.AbstractContextManager):
    def __init__(self, cli, trace, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.adapter = subprocess.Popen([cli.executable, "dap"], env=cli.env, cwd=cli.folder, **pipes)
        self.numbers = itertools.count(1)
        self.console = ""
        self.ask("initialize")
        self.ask("launch", trace=str(trace), **options)
        self.stop = self.move("configurationDone")

    def __exit__(self, *_):
        self.adapter.communicate(timeout=60)

    def wait_for(self, key, wanted):
        while True:
            length = int(self.adapter.stdout.readline().removeprefix(b"Content-Length:"))
            self.adapter.stdout.readline()
            message = json.loads(self.adapter.stdout.read(length))
            if message.get("event") == "output":
                self.console += message["body"]["output"]
            if message.get(key) == wanted:
                return message

    def ask(self, command, **arguments):
        number = next(self.numbers)
        body = json.dumps({"seq": number, "type": "request", "command": command, "arguments": arguments})
        self.adapter.stdin.write(f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
        self.adapter.stdin.flush()
        response = self.wait_for("request_seq", number)
        assert response["success"], response
        return response["body"]

    def move(self, command):
        self.ask(command, threadId=1)
        return self.wait_for("event", "stopped")["body"]

    @property
    def top_frame(self):
        return self.ask("stackTrace", threadId=1)["stackFrames"][0]

    def command(self, line):
        """What a command of the prompt prints in the debug console."""
        return self.ask("evaluate", expression=line, context="repl")["result"]
