"""How near the best an arm may be and still be right, as a user writes it."""

from decimal import Decimal, InvalidOperation

from bandit_gym._core import checks


def checked_tolerance(tolerance: object, rates: bool) -> float:
    """Between rates "0.2%" is 0.002. Of other rewards it could as well be a share of the best."""
    if isinstance(tolerance, str) and (text := tolerance.strip()).endswith("%"):
        if not rates:
            raise ValueError(
                f"a tolerance of {text} needs rewards that are rates, of 0 or 1 each; "
                "give it in the units of the means, without the % sign"
            )
        try:
            tolerance = float(Decimal(text[:-1]).scaleb(-2))
        except InvalidOperation:
            raise ValueError(f"tolerance must be as 0.002 or 0.2%; got {text!r}") from None
    return checks.number("tolerance", tolerance, 0, ends="[)")
