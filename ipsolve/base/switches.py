"""What counts as on and off. Python would take the text "off" for true."""

from ipsolve.errors import InputError

_WORDS = dict.fromkeys(("true", "on", "yes", "1"), True)
_WORDS |= dict.fromkeys(("false", "off", "no", "0", ""), False)


def as_switch(name: str, value: object, default: bool | None = None) -> bool:
    """With a `default`, HiGHS's "choose" stands for that."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if not isinstance(value, str):
        return bool(value)
    word = value.strip().lower()
    if default is not None and word in ("choose", "auto"):
        return default
    if word not in _WORDS:
        raise InputError(f"{name} must be True or False, not {value!r}")
    return _WORDS[word]
