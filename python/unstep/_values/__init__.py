"""Shapes the Python objects that stand for recorded values, and runs expressions over them.

The extension walks the trace and calls in here. Nothing in this package reads a trace file, and nothing
imports a module whose name comes from a trace unless the trace is trusted.
"""
