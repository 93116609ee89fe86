"""Print the running Python's opcodes, for src/bytecode/tables: number, name, cache entries, kind of jump."""

import dis
import opcode


def cache_entries(name: str, number: int) -> int:
    entries = vars(opcode)["_inline_cache_entries"]
    return int(entries[number] if isinstance(entries, list) else entries.get(name, 0))


def main() -> None:
    for name, number in sorted(dis.opmap.items(), key=lambda item: item[1]):
        if number < 256 and not name.startswith("INSTRUMENTED_"):
            points_back = "BACKWARD" in name or name == "END_ASYNC_FOR"
            jump = "-" if number not in dis.hasjrel else "backward" if points_back else "forward"
            print(number, name, cache_entries(name, number), jump)


if __name__ == "__main__":
    main()
