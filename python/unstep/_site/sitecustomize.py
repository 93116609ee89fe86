"""Starts the recorder in a Python that does not have unstep installed, such as one that tox or nox made.

`unstep record -- COMMAND` puts this folder on PYTHONPATH. Any Python may run the file, however old,
so its syntax is plain. It leaves `sys.path`, and the `sitecustomize` that it hides, as they would have been.
"""

import os
import sys

here = os.path.dirname(os.path.abspath(__file__))
package = os.path.dirname(here)
session = os.environ.get("UNSTEP_SESSION", "")
sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != here]
sys.path_importer_cache.pop(here, None)

version = sys.version_info[:2]
if not session or not os.path.isdir(session) or "unstep._startup" in sys.modules:
    pass
elif version < (3, 11) or sys.implementation.name != "cpython" or "t" in sys.abiflags:
    with open(os.path.join(session, "refusal"), "w") as file:
        file.write(sys.executable + " is Python " + sys.version.split()[0])
        file.write(", and unstep records only CPython 3.11 and later, with the GIL")
else:
    # Importing by name would find another unstep, or put all of our environment within the program's reach.
    from importlib.machinery import PathFinder

    spec = PathFinder.find_spec("unstep", [os.path.dirname(package)])
    if spec and spec.loader:
        module = sys.modules["unstep"] = type(sys)("unstep")
        vars(module).update(__spec__=spec, __file__=spec.origin, __package__="unstep", __path__=[package])
        spec.loader.exec_module(module)
        if any(os.path.basename(word) in ("pytest", "py.test") for word in sys.orig_argv[:4]):
            # pytest finds the plugin that marks failures through this folder's metadata.
            sys.path.append(os.path.join(session, "plugin"))
        __import__("unstep._startup")

# The name keeps this module alive while it runs.
ours = sys.modules.pop("sitecustomize")
# With no other one, the ImportError tells `site` just that.
__import__("sitecustomize")
