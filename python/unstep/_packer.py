"""The packer's process. It runs as a script with no `site`, to be up before the program is."""

import posix
import sys

if __name__ == "__main__":
    package, session = sys.argv[1:]
    # A pipe that the program closes must not stay open here.
    posix.closerange(3, posix.sysconf("SC_OPEN_MAX"))
    sys.path.insert(0, package)
    __import__("_native").serve_session(session)
    posix._exit(0)
