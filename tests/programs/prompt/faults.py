"""Exceptions that pass through several frames, handlers and `finally` blocks."""


class Refused(ValueError):
    pass


def check(number):
    limit = 2
    if number > limit:
        raise Refused(f"{number} is too many")
    return number


def guarded(number):
    log = ["start"]
    try:
        value = check(number)
    except KeyError:
        value = None
    finally:
        log.append("end")
    return value


def translate(number):
    try:
        return guarded(number)
    except Refused as error:
        raise LookupError(number) from error


def main():
    results = []
    for number in (1, 3, 2, 4):
        try:
            result = translate(number)
        except LookupError:
            result = -1
        results.append(result)
    return results


for attempt in range(3):
    results = main()
    print(results)
