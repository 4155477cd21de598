"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, model or option that cannot be used. It reads as `FILE:LINE: cause`."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class TooLarge(InputError):
    """The model is sound, but beyond the memory or the kernels' indices."""


def shortage_of(error: Exception) -> str:
    """What a `TooLarge` or a `MemoryError` has to say."""
    return str(error) if isinstance(error, TooLarge) else "there was not enough memory"
