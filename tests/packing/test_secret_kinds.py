"""Each ordinary way to hold a secret is masked, and what only looks like one is not.

Every sample has a secret of its own, so one recording serves a whole list.
"""

import json
import random
import string

import pytest
from packing import secret_samples as samples

SYMBOLS = "!#$%&()*+,-./:;<=>?@[]^_{|}~"
READS_TEXTS = "import glob\nfor name in glob.glob('*.txt'):\n    text = open(name, newline='').read()\n"


def fake_secret(choose):
    groups = (string.ascii_lowercase, string.digits, string.ascii_uppercase)
    return "".join(choose.choice(groups[index % 3]) for index in range(18))


def with_secrets(forms):
    choose = random.Random(15)
    return {fake_secret(choose): form for form in forms}


def leaks(cli, trace, forms):
    """The forms whose secret can be read in the decompressed trace, as text or in an encoding."""
    everything = cli("dump", "--json", trace).stdout + json.dumps(cli.info(trace))
    everything = everything.replace("\\u0000", "").replace("\\x00", "")
    return [
        form for secret, form in forms.items() if secret in everything or secret.encode().hex() in everything
    ]


def record_texts(cli, texts, options=()):
    for number, text in enumerate(texts):
        (cli.folder / f"{number}.txt").write_text(text, encoding="utf-8", newline="")
    return cli.record(READS_TEXTS, options=options, status=0)


def record_programs(cli, programs):
    cli.write("def given(name):\n    return lambda: open(name).read()", "giver.py")
    for number, (secret, program) in enumerate(programs.items()):
        cli.write(secret, f"{number}.txt")
        start = f"import giver\ngiven = giver.given('{number}.txt')\n"
        cli.write(start + program.replace("§", secret), f"sample{number}.py")
    return cli.record("".join(f"import sample{number}\n" for number in range(len(programs))), status=0)


@pytest.mark.one_python
def test_the_environment(cli):
    names, values = samples.VARIABLES, samples.VALUES_OF_VARIABLES
    forms = with_secrets(names + values)
    env = dict(
        (form, secret) if form in names else (f"SETTING_{values.index(form)}", form.replace("§", secret))
        for secret, form in forms.items()
    )
    trace = cli.record("import os\nvalues = list(os.environ.values())", env=env, status=0)
    assert leaks(cli, trace, forms) == []


@pytest.mark.one_python
@pytest.mark.parametrize("options", [[], ["--no-redact"]], ids=["masked", "unmasked"])
def test_texts(cli, options):
    forms = with_secrets(samples.TEXTS)
    trace = record_texts(cli, [form.replace("§", secret) for secret, form in forms.items()], options)
    assert leaks(cli, trace, forms) == (samples.TEXTS if options else [])


def test_programs(cli):
    forms = with_secrets(samples.PROGRAMS)
    assert leaks(cli, record_programs(cli, forms), forms) == []


def test_look_alikes_are_left_alone(cli):
    cli.env = {name: cli.env[name] for name in ("HOME", "PATH", "PYTHONDONTWRITEBYTECODE")}
    cli.env |= samples.HARMLESS_VARIABLES
    trace = record_programs(cli, with_secrets(samples.HARMLESS_PROGRAMS))
    assert cli.info(trace)["redaction"]["found"] == []


def generated_text(choose, first, second):
    """A text with one password in it, which has symbols around and between its two halves."""
    words = choose.choice(
        ["password", "db password", "api key", "client secret", "access token", "db pw"]
    ).split()
    name = choose.choice(
        ["_".join(words), "_".join(words).upper(), "-".join(words), words[0] + "".join(words[1:]).title()]
    )
    start, middle, end = ("".join(choose.choices(SYMBOLS, k=choose.randrange(3))) for _ in range(3))
    value = start + first + middle + second + end
    line_end = choose.choice(["\n", "\r\n"])

    def among(pair, others, between):
        pairs = [*choose.sample(others, choose.randrange(len(others) + 1)), pair]
        choose.shuffle(pairs)
        return between.join(pairs)

    def lines(pair, *others):
        return among(pair, others, line_end) + choose.choice(["", line_end])

    return choose.choice(
        [
            lines(f"{name}={value}", "DEBUG=1", "# it's local", "HOST=db"),
            lines(f"export {name}='{value}'", "set -e", 'echo "done"'),
            lines(f"{name} = {value}", "[main]", "port = 5432"),
            "db:" + line_end + lines(f"  {name}: {value}", "  host: db", "  port: 5432"),
            json.dumps({"user": "app", name: value}, indent=choose.choice([None, 2])),
            json.dumps({"body": json.dumps({name: value})}),
            repr({"user": "app", name: value}),
            among(f"{name}={value}", ["host=db", "user=app"], " "),
            among(f"{name}={value}", ["Server=db", "User Id=app"], ";"),
            among(f"{name}={value}", ["next=%2F", "user=app"], "&"),
            f"{choose.choice(['postgresql', 'redis', 'https'])}://app:{value}@db.invalid/shop",
            f"GET / HTTP/1.1\r\nAuthorization: {choose.choice(['Bearer', 'Token'])} {value}\r\n\r\n",
            "GET / HTTP/1.1\r\nCookie: " + among(f"sid={value.replace(';', '')}", ["theme=dark"], "; "),
        ]
    )


@pytest.mark.one_python
def test_a_password_of_any_characters_in_generated_text(cli):
    choose = random.Random(15)
    halves = [(fake_secret(choose)[:9], fake_secret(choose)[:9]) for _ in range(3000)]
    texts = {pair: generated_text(choose, *pair) for pair in halves}
    trace = record_texts(cli, texts.values())
    assert leaks(cli, trace, {half: text for pair, text in texts.items() for half in pair}) == []
