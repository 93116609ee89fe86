import os, signal, sys

state = ["parent"]
for ending in (lambda: sys.exit(3), lambda: os._exit(4), lambda: signal.raise_signal(signal.SIGKILL), lambda: os.execv("/bin/true", ["true"])):
    child = os.fork()
    if child == 0:
        state.append("child")
        ending()
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), state, flush=True)
