"""Motions stay in their frame while other tasks and threads run."""

TASKS = """
    import asyncio
    async def inner():
        await asyncio.sleep(0)  # sleep
        return 1  # one
    async def work(mine):  # work
        if mine:
            first = await inner()  # first
            await asyncio.sleep(0)  # second
            return first  # third
        for _ in range(5):
            await inner()
    async def main():
        await asyncio.gather(work(False), work(True))
    asyncio.run(main())
"""


def walk(run, move, times, **how):
    return [(move(**how).step.event, run.here) for _ in range(times)]


def test_next_stays_in_its_coroutine(session):
    run = session(TASKS)
    debugger = run.run_to("first")
    assert walk(run, debugger.next, 3) == [("line", "second"), ("line", "third"), ("return", "third")]
    backward = walk(run, debugger.next, 3, backward=True)
    assert backward == [("line", "third"), ("line", "second"), ("line", "first")]


def test_finish_passes_over_awaits(session):
    run = session(TASKS)
    debugger = run.run_to("first")
    debugger.step()
    assert debugger.step().step.frame.function == "inner"
    assert walk(run, debugger.next, 1) == [("line", "one")]
    assert walk(run, debugger.finish, 1, backward=True) == [("line", "first")]
    assert walk(run, debugger.finish, 1) == [("return", "third")]
    assert walk(run, debugger.finish, 1, backward=True) == [("call", "work")]


def test_motions_stay_in_their_thread(session):
    run = session("""
        import threading
        turn = threading.Barrier(2)
        def other():
            for _ in range(2):
                turn.wait()
        def mine():
            turn.wait()  # first
            turn.wait()  # second
        thread = threading.Thread(target=other)
        thread.start()
        mine()  # caller
        thread.join()
    """)
    debugger = run.run_to("first")
    assert walk(run, debugger.step, 1) + walk(run, debugger.next, 1) == [
        ("line", "second"),
        ("return", "second"),
    ]
    assert walk(run, debugger.next, 2, backward=True) == [("line", "second"), ("line", "first")]
    assert walk(run, debugger.finish, 1, backward=True) == [("line", "caller")]


def test_a_catchpoint_stops_at_each_raise_and_not_where_it_passes(session):
    run = session("""
        import json
        def lookup():
            return {}["key"]  # lookup
        def middle():
            try:
                lookup()
            except KeyError as error:
                raise error  # again
        for attempt in middle, lambda: json.loads("?"):  # library
            try:
                attempt()
            except Exception:
                pass
    """)
    run.debugger.catch("LookupError")
    run.debugger.catch("json.decoder.JSONDecodeError")
    assert [name for _, name in walk(run, run.debugger.resume, 3)] == ["lookup", "again", "library"]
    assert run.debugger.resume().reason == "end"
    assert [name for _, name in walk(run, run.debugger.resume, 3, backward=True)] == [
        "library",
        "again",
        "lookup",
    ]
