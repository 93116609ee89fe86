"""The `%%unstep` cell magic of IPython and Jupyter."""

import ast
import shlex
import sys
from typing import Any

from unstep._record import record


def register(shell: Any) -> None:
    def unstep(line: str, cell: str) -> Any:
        """Record this cell. `%%unstep NAME` names the trace, which otherwise is a new file in traces/."""
        words = shlex.split(line)
        if len(words) > 1:
            raise ValueError("%%unstep takes one argument, the trace to write")
        source = shell.transform_cell(cell)
        # This leaves the source in `linecache`, where the recorder finds it.
        name = shell.compile.cache(source, shell.execution_count, raw_code=cell)
        body = shell.transform_ast(shell.compile.ast_parse(source, filename=name)).body
        last = body.pop().value if body and isinstance(body[-1], ast.Expr) else None
        statements = shell.compile(ast.Module(body, []), name, "exec")
        result = last and shell.compile(ast.Expression(last), name, "eval")
        recording, flag = record(words[0] if words else None), "--failure "
        recording._name = "cell"
        try:
            with recording:
                exec(statements, shell.user_global_ns, shell.user_ns)
                value = result and eval(result, shell.user_global_ns, shell.user_ns)
            flag = ""
            return value
        finally:
            if recording.path:
                command = f"unstep replay {flag}{shlex.quote(str(recording.path))}"
                print(f"unstep: the cell is recorded. Open it with: {command}", file=sys.stderr)

    shell.register_magic_function(unstep, "cell")
