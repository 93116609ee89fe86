"""Runs a program under the real pdb: `live_pdb.py PROGRAM [--post-mortem] [--skip PATTERN] [-c COMMAND]`.

It leaves as soon as the program has, where pdb would step into its own launcher or restart.
"""

import argparse
import os
import pdb
import sys
from pathlib import Path


class Debugger(pdb.Pdb):
    def dispatch_line(self, frame):
        # The reference is 3.13.0. Later releases note the line of a step, and pass over its repeats.
        self.cmdframe = None
        return super().dispatch_line(frame)

    def get_stack(self, frame, traceback):
        stack, selected = super().get_stack(frame, traceback)
        launcher = next((n for n, entry in enumerate(stack) if entry[0].f_globals is NAMESPACE), None)
        if launcher is None:
            leave()
        return stack[launcher:], selected - launcher


def leave():
    sys.stdout.flush()
    os._exit(0)


parser = argparse.ArgumentParser()
parser.add_argument("program")
parser.add_argument("--post-mortem", action="store_true")
parser.add_argument("--skip", action="append")
parser.add_argument("-c", action="append", default=[])
options = parser.parse_args()

program = Path(options.program).resolve()
sys.path[0] = str(program.parent)
module = sys.modules["__main__"] = type(sys)("__main__")
module.__file__ = str(program)
NAMESPACE = vars(module)
code = compile(program.read_bytes(), program, "exec")

debugger = Debugger(nosigint=True, skip=options.skip)
debugger.rcLines += options.c
debugger.mainpyfile, debugger._wait_for_mainpyfile = str(program), not options.post_mortem
sys.breakpointhook = debugger.set_trace
if options.post_mortem:
    try:
        exec(code, NAMESPACE)
    except Exception as error:
        debugger.reset()
        debugger.interaction(None, error)
else:
    debugger.run(code, NAMESPACE)
leave()
