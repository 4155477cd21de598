"""Make names distinct."""

from collections.abc import Callable, Container, Sequence


def distinct(names: Sequence[str], substitute: Callable[[int], str]) -> list[str]:
    """Keep each name's first use, and replace empty names and repeats by `substitute(index)`."""
    taken, used = set(names), {""}
    result = list(names)
    for index, name in enumerate(names):
        if name in used:
            wanted = substitute(index)
            result[index] = unused(f"{wanted}_{index + 1}" if wanted in taken else wanted, taken)
            taken.add(result[index])
        used.add(name)
    return result


def unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
