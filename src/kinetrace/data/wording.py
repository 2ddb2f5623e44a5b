"""Counts in messages."""


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with the words that agree with it. ``many`` is by default ``one`` plus an s."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def unusable_rows(count: int) -> str:
    """The warning about rows that cannot be tracked."""
    return f"{counted(count, 'row has', 'rows have')} a missing or infinite coordinate and will get id -1."
