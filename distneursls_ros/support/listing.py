"""Labelled values, as the commands print them."""


def listing(values: dict[str, str]) -> str:
    """Return one indented line for each label, with the values in a column."""
    width = max(map(len, values), default=0) + 2
    return "\n".join(f"  {label:<{width}}{value}" for label, value in values.items())
