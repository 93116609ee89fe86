"""The `unstep` command."""

import sys

from unstep import _native


def main() -> int:
    """Run the command line in `sys.argv`, and return its exit status."""
    return _native.main(sys.argv[1:])


if __name__ == "__main__":
    if not sys.flags.safe_path:
        # `-m` put the current folder first, where a file could stand in for a module that unstep imports.
        del sys.path[0]
    sys.exit(main())
