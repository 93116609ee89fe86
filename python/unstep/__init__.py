"""A record-and-replay time-travel debugger for Python."""
