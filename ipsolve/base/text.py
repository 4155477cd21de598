"""Names as text that is safe to show."""


def printable(text: str) -> str:
    """`text` with every character that a terminal would obey spelled out as an escape."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
