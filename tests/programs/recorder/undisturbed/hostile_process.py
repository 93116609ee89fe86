import builtins, os, resource, sys, time

os.chdir("/")
os.closerange(3, 1024)
builtins.open = os.open = os.write = os.stat = time.time = time.monotonic = None
resource.setrlimit(resource.RLIMIT_NOFILE, (3, 3))
scope = {}
exec(compile("total = sum(n for n in range(200_000))", "absent.py", "exec"), scope)
print(scope["total"], flush=True)
sys.modules.clear()
later = [type("Made", (), {})()]
raise LookupError("uncaught")
