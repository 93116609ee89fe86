import cProfile, sys, threading, tracemalloc

seen = []


def work():
    box = [1]
    box[0] = 2
    work.calls = box
    return box


def tracer(frame, event, _):
    frame.f_trace_lines = mode != "calls"
    frame.f_trace_opcodes = mode == "opcodes"
    seen.append((event, frame.f_lineno))
    return tracer


def failing(frame, event, _):
    raise ValueError("from a tracer")


for mode in ("lines", "calls", "lines"):
    sys.settrace(tracer); work(); mine = sys.gettrace(); sys.settrace(None)
    print(mode, mine is tracer, seen)
    seen.clear()
try:
    sys.settrace(failing); work()
except ValueError as error:
    print(error, sys.gettrace())
threading.settrace(tracer)
thread = threading.Thread(target=work)
thread.start(); thread.join()
print(len(seen) > 5)
with cProfile.Profile() as profile:
    work()
print(sum(entry.callcount for entry in profile.getstats() if entry.code is work.__code__))
tracemalloc.start()
block = [object() for _ in range(1000)]
print(tracemalloc.get_traced_memory()[0] > 16_000)
tracemalloc.stop()
work()
