"""Reading a tolerance: how far from the best an arm may be and still count as correct."""

from decimal import Decimal, InvalidOperation

from bandit_gym._core import checks


def checked_tolerance(tolerance: object, rates: bool) -> float:
    """Return the tolerance as a number. If the rewards are `rates`, "0.2%" means 0.002.

    For other rewards a percentage is refused, since it might mean a fraction of the best mean.
    """
    if not rates and isinstance(tolerance, str) and (text := tolerance.strip()).endswith("%"):
        raise ValueError(
            f"a tolerance of {text} needs rewards that are rates, of 0 or 1 each; "
            "give it in the units of the means, without the % sign"
        )
    return checks.number("tolerance", from_percent("tolerance", tolerance), 0, ends="[)")


def from_percent(name: str, value: object) -> object:
    """Convert a string such as "0.2%" to the number 0.002, and return anything else unchanged."""
    if not (isinstance(value, str) and (text := value.strip()).endswith("%")):
        return value
    try:
        return float(Decimal(text[:-1]).scaleb(-2))
    except InvalidOperation:
        raise ValueError(
            f"{name} must be a number such as 0.002, or a percentage such as 0.2%; got {text!r}"
        ) from None
