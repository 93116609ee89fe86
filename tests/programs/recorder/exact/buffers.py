import array, ctypes, io, mmap, os, socket, struct


def main():
    raw = bytearray(b"abcdefgh" * 40)
    raw[1] = 0; raw[4:6] = b"longer"; del raw[:3]; raw.pop(); raw.insert(2, 7); raw += b"!"; raw.remove(7)
    view = memoryview(raw)
    words = view[:16].cast("I")
    words[1] = 2**32 - 1; view[20:40:4] = b"12345"; view[::-1][0] = 1
    memoryview(raw)[50] = 2
    struct.pack_into("<2H", raw, -4, 1, 2); struct.Struct("8s").pack_into(view[100:], 3, b"packed")
    io.BytesIO(b"read").readinto(view[60:]); io.BufferedReader(io.BytesIO(b"more")).readinto(raw)
    reader, writer = os.pipe()
    os.write(writer, b"piped"); os.readv(reader, [view[70:72], view[80:]])
    ours, theirs = socket.socketpair()
    theirs.send(b"sent"); ours.recv_into(view[90:])
    ours.close(); theirs.close()
    words.release(); view.release()
    raw.clear()
    cells = array.array("d", [1, 2, 3])
    with memoryview(cells) as inside:
        inside[2] = 0.5


def foreign_memory():
    for owner in mmap.mmap(-1, 64), (ctypes.c_ubyte * 64)():
        whole = memoryview(owner).cast("B")
        again, part = memoryview(owner).cast("B"), whole[8:16]
        part[0] = 1; again[9] = 2; whole[10:12] = b"34"
        whole.release()
        part[4] = 5
        part.release(); again.release()


main()
foreign_memory()
