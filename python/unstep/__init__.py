"""A record-and-replay time-travel debugger for Python.

A recorded pytest finds this package already imported, and would warn of that without PYTEST_DONT_REWRITE.
"""

# Every recorded process imports this package, so it imports nothing until it is asked.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from unstep._native import Call, Change, Debugger, Frame, OutputLine, Step, Stop, Trace, TraceError, open
    from unstep._record import record
    from unstep._values.missing import Missing
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'unstep' has no attribute {name!r}")
        home = {"record": "unstep._record", "Missing": "unstep._values.missing"}.get(name, "unstep._native")
        globals()[name] = getattr(__import__(home, fromlist=[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__


del TYPE_CHECKING


def load_ipython_extension(shell: object) -> None:
    """`%load_ext unstep` adds the cell magic `%%unstep`."""
    from unstep._magic import register

    register(shell)


__all__ = [
    "Call",
    "Change",
    "Debugger",
    "Frame",
    "Missing",
    "OutputLine",
    "Step",
    "Stop",
    "Trace",
    "TraceError",
    "open",
    "record",
]
