"""Statements at the prompt see the frame's names, and act on a scratch copy."""

PROGRAM = """
    LIMIT = 3
    def main(items, name):
        return len(items)
    main([1, 2], "tea")
"""

DIALOGUE = [
    ("p [item * LIMIT for item in items], (lambda: name)()", "([3, 6], 'tea')"),
    ("!items.append(5); extra = 4", ""),
    ("p items, sorted(locals())", "([1, 2, 5], ['extra', 'items', 'name'])"),
    ("!def add(number): return number + extra", ""),
    ("!class Holder: value = add(LIMIT)", ""),
    ("p Holder.value", "7"),
    ("!del name", ""),
    ("p name", "*** NameError: name 'name' is not defined"),
    ("$kept = len(items)", ""),
    ("p $kept, '$kept', $_frame.f_lineno, $_retval", "(3, '$kept', 3, 2)"),
    ("p $unset", "*** KeyError: 'unset'"),
    ("!global LIMIT; LIMIT = 9", ""),
    ("p globals()['LIMIT'], print('said')", "said\n(9, None)"),
]


def test_statements_act_on_a_copy_until_the_next_move(cli, answers):
    commands, expected = zip(*DIALOGUE, strict=True)
    _, *found, _, _, after = answers(cli.record(PROGRAM), "rs", *commands, "rs", "s", "p items, name, LIMIT")
    assert found == list(expected)
    assert after == "([1, 2], 'tea', 3)"
