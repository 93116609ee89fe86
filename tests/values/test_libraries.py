"""numpy, pandas, attrs and pydantic, with and without the library where the trace is replayed."""

import textwrap

import pytest

ARRAYS = """
    import numpy as np
    grid = np.arange(12).reshape(3, 4)
    view = grid[::-1, 1::2]
    view[0, 0] = -5
    kinds = [np.array([1.5], ">f4"), np.array(["ab", "é"]), np.array([True]), np.array([1j])]
    kinds += [np.zeros((0, 3))]
    kinds += [np.array(["2020-01-02"], "M8[D]"), np.array([b"x"]), np.array(7), np.broadcast_to(1, (2, 2))]
    records = np.array([(1, (2.0, 3.0))], [("a", "i2"), ("b", "f8", (2,))])
    objects = np.array([[1], "s", None], object)
    scalars = [np.float64(1.5), np.int32(3), np.bool_(True), np.str_("s")]
    large = np.arange(5000.0)
"""
WITHOUT_NUMPY = "!import sys; sys.modules['numpy'] = None"


def test_arrays_are_real_where_numpy_is_installed(at_end):
    pytest.importorskip("numpy")
    live = {}
    exec(textwrap.dedent(ARRAYS), live)
    debugger = at_end(ARRAYS)
    questions = ["grid", "view", "kinds", "records", "objects", "scalars", "large", "grid.shape"]
    for question in [*questions, "grid[grid > 0].sum()", "view.strides"]:
        assert repr(debugger.evaluate(question)) == repr(eval(question, live))
    assert debugger.evaluate("[view.fill(9), grid[0, 1]][1]") == 9


def test_an_array_of_a_subclass_prints_its_items(cli, answers):
    pytest.importorskip("numpy")
    trace = cli.record("""
        import numpy as np
        class Reading(np.ndarray):
            def __getitem__(self, index):
                return super().__getitem__(index)
        own, matrix = np.arange(2).view(Reading), np.matrix([[1, 2]])
        masked = np.ma.array([1, 2], mask=[False, True])
    """)
    assert answers(trace, "p own", "p matrix", "p masked") == [
        "Reading([0, 1])",
        "matrix([[1, 2]])",
        "MaskedArray([1, 2], mask=array([False,  True]))",
    ]


def test_arrays_are_readable_without_numpy(cli, answers):
    pytest.importorskip("numpy")
    expected = {
        "view": "array([[-5, 11], [5, 7], [1, 3]])",
        "grid.shape, grid[2, 1], grid[0].tolist()": "((3, 4), -5, [0, 1, 2, 3])",
        "kinds[:2]": "[array([1.5], dtype=float32), array(['ab', 'é'], dtype=<U2)]",
        "kinds[5]": "array(['2020-01-02'], dtype=datetime64[D])",
        "objects": "array([[1], 's', None], dtype=object)",
        "scalars[:3]": "[np.float64(1.5), np.int32(3), np.True_]",
        "large": "array([0.0, 1.0, 2.0, ..., 4997.0, 4998.0, 4999.0], shape=(5000,))",
        "grid > 0": "*** TypeError: this needs numpy, which is not installed here",
    }
    found = answers(cli.record(ARRAYS), WITHOUT_NUMPY, *(f"p {question}" for question in expected))[1:]
    assert dict(zip(expected, found, strict=True)) == expected


@pytest.mark.parametrize(
    "items",
    [
        (bytearray(8), 0, "<i8", 8, 2, 8),
        (bytearray(8), 0, "<i4", 4, 2, -4),
        (bytearray(8), -8, "<i8", 8, 1, 8),
        (bytearray(8), 0, "<i8", 8, -1, 8),
        (bytearray(8), 0, "|O", 8, 1, 8),
        (bytearray(8), 0, "i8,O", 8, 1, 8),
        (bytearray(8), 0, "<i8", 8, 1),
        ((1,), 0, "<i8", 8, 1, 8),
        ((1,), 0, "|O", 8, 1 << 40, 0),
        (bytearray(8), 0, (("a", "|O", 0),), 8, 1, 8),
        (bytearray(8), 0, "<i8", 1, 8, 1),
    ],
)
def test_a_forged_array_is_refused(items):
    pytest.importorskip("numpy")
    from unstep._values import arrays

    with pytest.raises(ValueError, match=r"^its? "):
        arrays.array(None, items)


@pytest.mark.parametrize("first", ["!pass", WITHOUT_NUMPY])
def test_a_pandas_frame_prints_its_columns_and_rows(cli, answers, first):
    pytest.importorskip("pandas")
    trace = cli.record("""
        import pandas as pd
        frame = pd.DataFrame({"name": ["ann", "bo"], "age": [31, 4], "score": [1.5, None]}, index=["a", "b"])
        frame["kind"] = pd.Categorical(["x", "y"])
        frame["count"] = pd.array([1, None], dtype="Int64")
        frame.loc["b", "age"] = 5
        ages, long = frame["age"], pd.DataFrame({"n": range(100)})
        print(frame, ages, long, sep="\\n---\\n", file=open("live.txt", "w"))
    """)
    live = (cli.folder / "live.txt").read_text().split("\n---\n")
    _, *found, shape, column = answers(
        trace, first, "p frame", "p ages", "p long", "p frame.shape", "p frame['age'].tolist()"
    )
    assert [text.replace("...", "..").split() for text in found] == [text.split() for text in live]
    assert (shape, column) == ("(2, 5)", "[31, 5]")


def test_attrs_classes_show_their_fields(at_end):
    pytest.importorskip("attrs")
    debugger = at_end("""
        import attrs
        @attrs.frozen
        class Login:
            user: str
            hint: str = attrs.field(repr=False)
        login, same = Login("ann", "pet"), Login("ann", "pet")
    """)
    assert debugger.evaluate("repr(login), login.hint, same in {login}") == ("Login(user='ann')", "pet", True)


def test_pydantic_models_show_their_fields(at_end):
    pytest.importorskip("pydantic")
    debugger = at_end("""
        import pydantic
        class User(pydantic.BaseModel, extra="allow"):
            name: str
            tags: list[str] = []
        user = User(name="ann", age=3)
    """)
    assert debugger.evaluate("repr(user), user.age") == ("User(name='ann', tags=[], age=3)", 3)
