def parse(text):
    digits = text.strip()
    return int(digits)


def load(settings):
    try:
        return parse(settings["port"])
    except ValueError as error:
        raise KeyError("port " * 20) from error


def start(settings):
    try:
        load(settings)
    except KeyError:
        fail("no port")


def fail(reason):
    raise RuntimeError(reason)


start({"port": " eighty "})
