"""The traces that earlier releases wrote still open whole."""

import collections
import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = sorted(ROOT.glob("traces/v*/*.unstep"))

AT_THE_FAILURE = ["failure", "w", "p kept", "p order, items, counts, log", "exceptions"]
THROUGH_THE_RUN = [
    *("last order.state", "rsi", "info stack", "history log", "output", "threads", "goto start"),
    *(
        "b 27",
        "c",
        "p password, large",
        "b 50",
        "c",
        "p table, members, [*recent.items()], ring, groups, text[-9:]",
    ),
    *(
        "p raw, cells, view.tolist(), grid.tolist(), float(cell)",
        "last raw",
        "cl 2",
        "b 67",
        "c",
        "tasks",
        "c",
    ),
]


def records(cli, sample):
    return [json.loads(line) for line in cli("dump", "--json", sample).stdout.splitlines()]


def kinds(record):
    return [f"{key} {record[key]}" for key in ("record", "change", "kind", "cause", "gap") if record.get(key)]


def describe(cli, sample):
    """The text that is stored beside a sample."""
    facts = cli.info(sample)
    counts = collections.Counter(kind for record in records(cli, sample) for kind in kinds(record))
    commands = AT_THE_FAILURE + ([] if sample.stem == "slice" else THROUGH_THE_RUN)
    session = re.sub(r"0x[0-9a-f]+", "0x", cli.replay(sample, *commands))
    lines = [f"{key}: {facts[key]}" for key in ("python", "steps", "complete", "exit")]
    return "\n".join([*lines, *(f"{kind}: {count}" for kind, count in sorted(counts.items())), session])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_sample_replays_as_it_always_has(cli, sample):
    assert describe(cli, sample) == sample.with_suffix(".txt").read_text(encoding="utf-8")


def test_the_samples_hold_every_kind_of_object_in_the_format(cli):
    page = (ROOT / "docs/format.md").read_text("utf-8")
    table = page.partition("# Kinds of object")[2].partition("**Views.**")[0]
    specified = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| [\d, ]+ \|([^|]*)", table, re.MULTILINE)))
    found = {
        record.get("kind", "").replace("_", "") for record in records(cli, ROOT / "traces/v1/3.13.unstep")
    }
    assert len(specified) == 41
    assert {kind.lower() for kind in specified} <= {kind.lower() for kind in found}


def test_the_samples_hold_every_kind_of_record(cli):
    found = {kind for record in records(cli, ROOT / "traces/v1/3.13.unstep") for kind in kinds(record)}
    expected = {
        "record": "call line return exception opcode c_call c_return c_exception "
        "define change late thread stack output breakpoint failure",
        "change": "set_variable set_item splice_items splice_bytes "
        "put_entry remove_entry move_entry put_attribute remove_attribute",
        "cause": "new changed revealed",  # `dump` leaves out what is only restated.
        "gap": "depth size opaque redacted",
    }
    assert {f"{key} {name}" for key, names in expected.items() for name in names.split()} <= found
