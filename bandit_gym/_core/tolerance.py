"""How near the best an arm may be and still be right, as a user writes it."""

from decimal import Decimal, InvalidOperation

from bandit_gym._core import checks


def checked_tolerance(tolerance: object, rates: bool) -> float:
    """Between rates "0.2%" is 0.002. Of other rewards it could as well be a share of the best."""
    if not rates and isinstance(tolerance, str) and (text := tolerance.strip()).endswith("%"):
        raise ValueError(
            f"a tolerance of {text} needs rewards that are rates, of 0 or 1 each; "
            "give it in the units of the means, without the % sign"
        )
    return checks.number("tolerance", from_percent("tolerance", tolerance), 0, ends="[)")


def from_percent(name: str, value: object) -> object:
    """A text such as "0.2%" as the number 0.002; anything else as it is."""
    if not (isinstance(value, str) and (text := value.strip()).endswith("%")):
        return value
    try:
        return float(Decimal(text[:-1]).scaleb(-2))
    except InvalidOperation:
        raise ValueError(f"{name} must be as 0.002 or 0.2%; got {text!r}") from None
