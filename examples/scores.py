"""Summarise a match. The last assertion fails, far from the line that is to blame."""


def median(values: list[int]) -> int:
    values.sort()
    return values[len(values) // 2]


def summarise(rounds: list[int]) -> str:
    return f"median {median(rounds)}, best {max(rounds)}"


def announce(scores: list[int], final: int) -> None:
    assert scores[-1] == final, "the final round comes last"
    print(f"The match ended on {final}")


def main() -> None:
    played = [72, 95, 88]
    played.append(61)
    print(summarise(played))
    announce(played, final=61)


main()
