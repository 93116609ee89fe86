"""Recursion, closures, comprehensions, nested delegation, and handlers inside loops."""

ROADS = {"mill": ["ford", "barn"], "ford": ["barn"], "barn": []}


def hops(start, goal):
    if start == goal:
        return 0
    onward = [hops(town, goal) for town in ROADS[start]]
    return 1 + min(onward)


def towns(start):
    yield start
    count = 1
    for town in ROADS[start]:
        count += yield from towns(town)
    return count


def toll_counter(price):
    paid = 0

    def pay(times):
        nonlocal paid
        paid += price * times
        return paid

    return pay


def plan(start, *goals, **fees):
    pay = toll_counter(fees["road"])
    costs, unknown = {}, []
    for goal in goals:
        try:
            costs[goal] = pay(hops(start, goal))
        except ValueError:
            unknown.append(goal)
        finally:
            tried = len(costs) + len(unknown)
    print("tried", tried, unknown)
    return {"seen": sum(len(town) for town in towns(start)), **costs}


for start in ("ford", "mill", "mill"):
    report = plan(start, "barn", "moon", road=3)
    print(report)
