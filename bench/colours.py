"""A series has the same colour in the window and in a report."""

_SERIES = (
    "#17557f", "#d9730d", "#1b8a6b", "#8a4f9e", "#56a8dc",
    "#8c613c", "#d070a0", "#8f9416", "#555555",
)  # fmt: skip


def series_colour(index: int) -> str:
    return _SERIES[index % len(_SERIES)]
