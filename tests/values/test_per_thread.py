"""Context variables and thread-locals show what the frame's own thread, or task, sees."""

import unstep


def test_each_task_has_its_own_value_of_a_context_variable(cli):
    trace = cli.record("""
        import asyncio, contextvars
        user = contextvars.ContextVar("user", default="nobody")
        def look():
            print(user.get())
        async def serve(name):
            look()
            token = user.set(name)
            await asyncio.sleep(0)
            look()
            user.reset(token)
            look()
        async def main():
            await asyncio.gather(serve("ann"), serve("bo"))
            contextvars.copy_context().run(user.set, "other")
            look()
        asyncio.run(main())
    """)
    printed = [line.text for line in unstep.open(trace).output()]
    assert printed == ["nobody", "nobody", "ann", "nobody", "bo", "nobody", "nobody"]
    shown = cli.replay(trace, "hits program.py:4, user.get()").splitlines()
    assert [line.split("'")[1] for line in shown if "program.py:4 " in line] == printed


def test_a_context_variable_without_a_value_raises(as_live, here):
    program = """
        from contextvars import ContextVar
        bare, usual = ContextVar("bare"), ContextVar("usual", default=1)
        pass  # HERE
    """
    as_live(program, "bare.get(5)", "usual.get(5)", "usual.get()", "bare.name")
    assert here(program, "p bare.get()")[0].startswith("*** LookupError")


THREADS = """
    import threading
    class State(threading.local):
        limit = 1
        def __init__(self):
            print("made")
            self.name = "new"
    state, plain = State(), threading.local()
    def look():
        return 0
    def work():
        state.name = plain.name = "worker"
        look()
    state.name, state.limit = "main", 2
    for target in (work, lambda: None):
        thread = threading.Thread(target=target)
        thread.start()
        thread.join()
    look()
"""


def test_each_thread_has_its_own_attributes_of_a_thread_local(cli):
    trace = cli.record(THREADS)
    shown = cli.replay(trace, "hits program.py:9, (state.name, state.limit, hasattr(plain, 'name'))")
    assert [line.split("  ")[-1] for line in shown.splitlines() if "program.py:9 " in line] == [
        "('worker', 1, True)",
        "('main', 2, False)",
    ]


def test_looking_at_a_thread_local_does_not_run_its_initialiser(cli):
    assert [line.text for line in unstep.open(cli.record(THREADS)).output()] == ["made", "made"]
