"""The basics that nearly every other package needs.

Other packages import the modules listed here directly. This file imports none of them, since
`import bandit_gym` must not load the compiler.
"""

__all__ = [
    "binomial",
    "callbacks",
    "calls",
    "checks",
    "disk",
    "fonts",
    "intrinsics",
    "jit",
    "lazy",
    "min_share",
    "option_syntax",
    "places",
    "problem",
    "registry",
    "statistics",
    "streams",
    "text",
    "tolerance",
    "tournament",
    "version",
    "warnings",
]
