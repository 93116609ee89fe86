"""A second reader, written from docs/format.md and sharing nothing with the real one."""

import io
import json
import struct
import zlib
from collections import defaultdict
from typing import NamedTuple

from compression import zstd


class Ref(NamedTuple):
    id: int


UNBOUND = object()
SINGLETONS = [UNBOUND, None, False, True, ..., NotImplemented]
# v: a value, i: items, p: pairs, t: text
CHANGES = {19: "vv", 20: "vvi", 21: "vvt", 22: "vv", 23: "v", 24: "v", 25: "v", 26: "vv", 27: "v"}
CONTENTS = {28: "", 29: "i", 30: "p", 31: "t", 32: "vvvt"}


def number(stream):
    byte = stream.read(1)[0]
    return byte if byte < 128 else byte - 128 + (number(stream) << 7)


def signed(stream):
    n = number(stream)
    return -(n + 1) // 2 if n % 2 else n // 2


def unframe(stored):
    return zstd.decompress(stored) if stored else b""


def word(value):
    if type(value) is Ref:
        return (0xFFFE << 48) + value.id
    if type(value) is int:
        return (0xFFFD << 48) + value % 2**48
    if type(value) is float:
        return int.from_bytes(struct.pack("<d", value), "little")
    return (0xFFFC << 48) + next(form for form, known in enumerate(SINGLETONS) if known is value)


class Trace:
    """`returned` holds each value returned, and `keys` the index that follows from the records."""

    def __init__(self, data):
        file = io.BytesIO(data)
        assert file.read(12) == b"\x89UNSTEP\n\x01\0\0\0"
        self.steps = self.within = self.newest = self.chunks = 0
        self.keys, self.index = defaultdict(set), defaultdict(set)
        self.returned, self.output, self.tags = [], b"", set()
        while header := file.read(48):
            kind, length, checksum, *totals, _, header_checksum = struct.unpack("<4sQIQIQQI", header)
            body = file.read(length)
            assert (zlib.crc32(header[:44]), zlib.crc32(body)) == (header_checksum, checksum)
            if kind == b"META":
                self.metadata = json.loads(unframe(body))
            elif kind == b"INDX":
                self.read_index(io.BytesIO(body))
            elif kind == b"CHNK":
                Chunk(self, io.BytesIO(body)).read()
                assert totals == [self.steps, self.within, self.newest]
                self.chunks += 1
        assert kind == b"DONE"

    def read_index(self, body):
        (count,) = struct.unpack("<Q", body.read(8))
        directory, pages, start = struct.iter_unpack("<QQQ", body.read(24 * count)), body.read(), 0
        for key, last, end in directory:
            page = io.BytesIO(unframe(pages[start:end]))
            while page.tell() < len(page.getvalue()):
                key += number(page)
                chunk = (self.chunks - 1) // 128 * 128 - 1
                for between in page.read(page.read(1)[0]):
                    chunk += between + 1
                    self.index[key].add(chunk)
            assert key == last
            start = end


class Chunk:
    def __init__(self, trace, body):
        self.trace = trace
        self.columns = [io.BytesIO(unframe(body.read(number(body)))) for _ in range(6)]
        self.structure, self.references, self.integers, self.floats, self.lengths, self.text = self.columns
        self.table, self.named, self.place = [0.0] * 32768, [], 0
        self.highest = self.oldest = trace.newest
        self.stacks, self.thread = defaultdict(list), 0

    def read(self):
        number(self.structure)
        while tag := self.structure.read(1):
            self.trace.tags.add(tag[0])
            (self.event if tag[0] < 10 else self.definition if tag[0] >= 28 else self.other)(tag[0])
        assert not any(column.read() for column in self.columns)

    def event(self, tag):
        trace, stack = self.trace, self.stacks[self.thread]
        offset = number(self.structure) if tag < 7 else None
        if tag == 1:
            offset = self.activation(tag)
        frame, code = stack[-1]
        if offset is not None:
            self.place = (code << 16 ^ offset) << 16
        self.begin(tag)
        values = self.fields("" if tag < 2 else "i" if tag == 6 else "v")
        self.note(1, frame, frame)
        self.note(5, self.thread)
        if tag in (0, 6):
            self.note(2, code << 16 | offset % 65536)
        elif tag in (1, 5):
            self.note(*((3, code) if tag == 1 else (7, 0)))
        elif tag < 5:
            trace.returned += values
            stack.pop()
        trace.steps, trace.within = (trace.steps + 1, 0) if tag < 6 else (trace.steps, trace.within + 1)

    def other(self, tag):
        self.begin(tag)
        if tag == 10:
            self.thread = number(self.structure)
        elif tag == 11:
            self.stacks[self.thread] = []
            for _ in range(number(self.structure)):
                self.activation(tag)
        elif tag < 14:
            self.trace.output += self.fields("t")[0]
            self.note(7, 1)
        elif tag < 17:
            self.fields("" if tag == 14 else "vv")
            self.note(7, 2 if tag == 14 else 3)
        elif tag == 17:
            self.note(6, self.fields("vv")[0].id)
        elif tag == 18:
            index = self.structure.read(1)[0]
            self.begin(tag, index)
            self.value()
            self.touch(self.stacks[self.thread][-1][0], 3 + index % 251)
        else:
            subject, first, *_ = self.fields("v" + CHANGES[tag])
            self.touch(subject.id, 2 if tag in (20, 21) else 3 + (first if tag == 19 else word(first)) % 251)

    def definition(self, tag):
        kind, flags = self.structure.read(2)
        self.begin(tag, kind)
        if flags % 4 == 0:
            identity = self.trace.newest = self.trace.newest + 1 + number(self.structure)
            self.highest = max(self.highest, identity)
        else:
            identity = self.value().id
        _, content, *_ = self.fields("v" + CONTENTS[tag] + "p")
        self.touch(identity, 1 if flags % 4 == 2 else 0)
        if kind == 38 and len(content) > 5:
            self.note(4, identity)

    def touch(self, identity, part):
        self.note(0, identity << 8 | part, identity)

    def note(self, topic, subject, identity=0):
        if identity <= self.oldest:
            self.trace.keys[topic << 56 | subject % 2**56].add(self.trace.chunks)

    def activation(self, tag):
        self.begin(tag)
        frame, code, _ = self.fields("vvv")
        self.stacks[self.thread].append((frame.id, code.id))
        return number(self.structure)

    def begin(self, tag, detail=0):
        self.first, self.k = (self.place | tag << 8 | detail) * 0x9E3779B97F4A7C15 % 2**64 >> 49, 0

    def fields(self, letters):
        return [self.field(letter) for letter in letters]

    def field(self, letter):
        if letter == "v":
            return self.value()
        if letter == "t":
            return self.text.read(number(self.lengths))
        return self.fields("v" * number(self.structure) * (2 if letter == "p" else 1))

    def value(self):
        slot = (self.first + min(self.k, 31)) % 32768
        form, prediction = self.structure.read(1)[0], self.table[slot]
        if form <= 6:
            value = [*SINGLETONS, prediction][form]
        elif form <= 8:
            value = (prediction if type(prediction) is int else 0) + (
                1 if form == 7 else signed(self.integers)
            )
        elif form == 9:
            (value,) = struct.unpack("<d", self.floats.read(8))
        else:
            value = Ref(self.identity(form))
            self.highest = max(self.highest, value.id)
            if 11 <= form <= 13:
                self.named.append(value.id)
        self.table[slot], self.k = value, self.k + 1
        return value

    def identity(self, form):
        if form == 10:
            return self.highest + 1
        if form == 11:
            return number(self.references)
        if form == 13:
            return self.named[-1 - number(self.references)]
        return self.trace.newest - (signed(self.references) if form == 12 else form - 16)
