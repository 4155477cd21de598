"""Make names distinct, and legal in a format."""

from collections.abc import Callable, Container, Sequence

Names = tuple[list[str], list[str]]  # of the rows, and of the columns
MAX_WRITTEN = 255  # bytes; the limit in CPLEX, Gurobi and GLPK
_ROOM = 60  # characters kept of a changed name, which leaves room for a number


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


def legalised(
    names: Sequence[str],
    is_legal: Callable[[str], object],
    repair: Callable[[str], str],
    kind: str,
    warnings: list[str],
) -> list[str]:
    """Distinct names that a format can hold, with a warning if any had to change."""
    original = list(map(str, names))
    if all(map(is_legal, original)) and len(set(original)) == len(original):
        return original
    legal = [name if is_legal(name) else "" for name in original]
    result = distinct(legal, lambda index: repair(original[index][:_ROOM] or kind))
    changes = [(old, new) for old, new in zip(original, result, strict=True) if old != new]
    old, new = changes[0]
    others = f" (and {len(changes) - 1:,} more like it)" if len(changes) > 1 else ""
    warnings.append(
        f"the {kind} name {old[:80]!r} is repeated or cannot be written in this format, "
        f"so it becomes {new[:80]!r}{others}"
    )
    return result
