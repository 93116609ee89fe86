"""A question whose answer depends on a masked secret says so, and other questions are answered."""

import pytest

PROGRAM = """
    from os import environ
    user, raw = "swordfish", b"swordfish"
    rights = {"swordfish": 1, "guest": 0}
    url = "db://" + user + "\\nsecond line"
    for role in ["guest", "swordfish"]:
        pass
"""


def answers(cli, *commands):
    trace = cli.record(PROGRAM, env={"ADMIN_PASSWORD": "swordfish"})
    return cli.replay(trace, *commands).split("(Pdb) ")[1:]


def test_an_answer_that_depends_on_the_secret_says_so(cli):
    questions = [
        *(
            "user == 'swordfish'",
            "'swordfish' != user",
            "raw == b'swordfish'",
            "len(user)",
            "user[0]",
            "user < 'b'",
        ),
        *(
            "'swo' in url",
            "user in 'swordfishes'",
            "user in {'swordfish'}",
            "user in ['swordfish']",
            "user.isalpha()",
        ),
        *(
            "rights['swordfish']",
            "rights.get('swordfish')",
            "'swordfish' in rights",
            "dict(rights).get('swordfish')",
        ),
        *(
            "user.upper() == 'SWORDFISH'",
            "f'{user}' == 'swordfish'",
            "environ['ADMIN_PASSWORD'] == 'swordfish'",
        ),
    ]
    found = answers(cli, "goto end", *(f"p {question}" for question in questions))[1:]
    assert [question for question, text in zip(questions, found, strict=False) if "mask" not in text] == []


def test_other_answers_stand(cli):
    sure = {"user": "'<redacted 1>'", "rights['guest']": "0", "user is None": "False", "len(rights)": "2"}
    found = answers(cli, "goto end", *(f"p {question}" for question in sure))[1:-1]
    assert [text.strip() for text in found] == list(sure.values())


@pytest.mark.parametrize("condition", ["role == 'swordfish'", "role.startswith('swo')"])
def test_a_condition_stops_and_says_why(cli, condition):
    stop = answers(cli, f"b 6, {condition}", "c")[1]
    assert "masked" in stop
    assert "End of the recording" not in stop


def test_a_variable_that_is_spelt_like_the_secret_is_found(cli):
    trace = cli.record("swordfish = [1]\npass\n", env={"ADMIN_PASSWORD": "swordfish"})
    assert "(Pdb) [1]\n" in cli.replay(trace, "goto end", "p swordfish")
