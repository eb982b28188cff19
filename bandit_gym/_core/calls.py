"""Reading text that is written as a call, such as "t(3, loc=0.5)". Nothing in it is run."""

import ast
from typing import Any


def parse_call(text: str) -> tuple[str, list[Any], dict[str, Any]]:
    """Return the name that is called, and the positional and named arguments.

    Raise a ValueError unless the text is a call whose arguments are Python literals.
    """
    try:
        call: Any = ast.parse(text.strip(), mode="eval").body
        positional = [ast.literal_eval(node) for node in call.args]
        named = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
        return ast.unparse(call.func), positional, named
    except (TypeError, SyntaxError, AttributeError) as error:
        raise ValueError(f"{text!r} is not a call with literal arguments") from error
