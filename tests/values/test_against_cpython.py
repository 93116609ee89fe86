"""Random questions about random values get CPython's answer, or a refusal, and never another answer.

It holds for both ways to answer: the stand-ins of `p`, and the evaluator and previewer that need no Python.
"""

import json
import os
import re

import pytest
import unstep

SEED = int(os.environ.get("UNSTEP_TEST_SEED", "1"))
QUESTIONS = 1500
# How many in a hundred must be answered, so that refusing everything cannot pass.
SUBJECTS = {
    "plain": 80,
    "standard": 50,
    "numpy": 20,
    "pandas": 15,
    "pydantic": 30,
    "sqlalchemy": 10,
    "pyarrow": 5,
}
# These print in a way of unstep's own, which shows what they hold. Other tests check those texts.
OWN_TEXT = re.compile(
    r" at 0x|Mock|Odd|Local|Row|User\(|row\(|local\(|called\(|re\.match|pa\.|sa\."
    r"|np\.(ma|dtype|array|arange|zeros)"
    r"|pd\.(Series|DataFrame|Index|MultiIndex)|io\.|weakref|OrderedDict"
)


def by_stand_ins(debugger, step, question):
    debugger.goto(0)
    debugger.goto(step)
    try:
        return "value", repr(debugger.evaluate(question))
    except (TypeError, AttributeError) as error:
        # A refusal is one of these too.
        return "refused", f"{type(error).__name__}: {error}"
    except Exception as error:
        return "raised", type(error).__name__


def without_python(debugger, step, question):
    debugger.goto(step)
    return debugger.frame._evaluate_purely(question)


def is_right(found, live, question, sources):
    if found[0] == "refused" or "<Missing" in found[1]:
        return True
    if found[0] == "raised":
        return (live[0], live[1]) == ("raised", found[1].partition(":")[0])
    if live[0] == "raised":
        return False
    subjects = "".join(sources[name] for name in re.findall(r"v\d+", question))
    is_plain = re.fullmatch(r"True|False|None|[-\d.e+]+", live[1])
    return found[1].replace(" ", "") == live[1].replace(" ", "") or (
        not is_plain and OWN_TEXT.search(subjects + live[1])
    )


@pytest.mark.parametrize("subject", SUBJECTS)
def test_answers_are_cpythons_or_refused(cli, programs, subject):
    if subject not in ("plain", "standard"):
        pytest.importorskip(subject)
    quiz = json.loads(cli.python(programs / "values" / "quiz.py", subject, str(SEED), str(QUESTIONS)).stdout)
    debugger = unstep.Debugger(
        unstep.open(cli.record((cli.folder / "subjects.py").read_text("utf-8"), status=0))
    )
    wrong = []
    for way in by_stand_ins, without_python:
        answered = 0
        for question, live in quiz["answers"].items():
            found = way(debugger, -1, question)
            answered += live[0] == found[0] == "value"
            if not is_right(found, live, question, quiz["sources"]):
                spelt = re.sub(r"v\d+", lambda name: f"({quiz['sources'][name[0]]})", question)
                wrong.append(f"{way.__name__}: {spelt} gives {found[1]}, not {live[1]}")
        values = sum(live[0] == "value" for live in quiz["answers"].values())
        assert 100 * answered >= SUBJECTS[subject] * values, way.__name__
    assert not wrong, "\n".join(wrong)
