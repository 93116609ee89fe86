import datetime, decimal, fractions, pathlib, uuid


def values():
    edges = [2**47 - 1, 2**47, -(2**47), -(2**47) - 1, 2**63, -(2**63), 2**64 - 1, -(256**9), 7**900]
    digits = [0, 1, -1, 2**30 - 1, 2**30, 1 - 2**30, -(2**30), len(edges) - len(edges), 2**40 - 2**40 * len("a")]
    floats = [-0.0, float("inf"), float("nan"), 5e-324, complex(-0.0, 1)]
    texts = ["", "\x00", "é", "☃", "𝄞", "\ud83d\ude00", "\udc80", b"\xff"]
    rare = [..., NotImplemented, slice(1, None, "x"), range(2**70, 0, -3), frozenset({1, (2,)})]
    zone = datetime.timezone(datetime.timedelta(hours=-3, minutes=30), "odd")
    times = [
        datetime.datetime(2024, 10, 27, 2, 30, 1, 999999, fold=1),
        datetime.datetime(1, 1, 1, tzinfo=zone),
        datetime.time(23, 59, 58, 7, tzinfo=datetime.UTC),
        datetime.date(9999, 12, 31),
        datetime.timedelta(days=-1, microseconds=1),
    ]
    decimals = [decimal.Decimal(text) for text in ("-0", "1.50", "1E+30", "NaN12", "sNaN", "-Inf", "9" * 50)]
    others = [fractions.Fraction(-3, 4), uuid.UUID(int=2**127), pathlib.PurePosixPath("/a", "b")]


def growing():
    text, box, data = "é" * 300, ["x" * 300], b"y" * 300
    for n in range(30):
        text += "☃" if n == 20 else str(n)
        box[0] = str(n) + box[0]
        data = data[3:] + b"tail"
    same = text[:-1] + text[-1]


def reused_addresses():
    for n in range(10):
        box = [str(n) * 3, n + 2**60]
        box[0] = None; box[0] = str(n + 1) * 3
        part = None; part = slice(n)
        span = None; span = range(n)
        pair = None; pair = (n, complex(n))


def many_variables():
    v0 = v1 = v2 = v3 = v4 = v5 = v6 = v7 = v8 = v9 = v10 = v11 = v12 = v13 = 0.5
    v14 = v15 = v16 = v17 = v18 = v19 = v20 = v21 = v22 = v23 = v24 = v25 = v26 = v27 = 0.5
    v28 = v29 = v30 = v31 = v32 = v33 = v34 = v35 = v36 = v37 = v38 = v39 = v40 = v41 = 0.5
    v42 = v43 = v44 = v45 = v46 = v47 = v48 = v49 = v50 = v51 = v52 = v53 = v54 = v55 = 0.5
    v56 = v57 = v58 = v59 = v60 = v61 = v62 = v63 = v64 = v65 = v66 = v67 = v68 = v69 = 0.5
    for n in range(4):
        v1 = None; v1 = n + 0.25
        v17 = None; v17 = n + 0.5
        v69 = None; v69 = n + 0.75
        del v33
        v33, v2 = v2, v17


values(); growing(); reused_addresses(); many_variables()
