"""Print the figures in docs/performance.md, beside their targets. Name groups to run only those."""

import importlib
import sys

GROUPS = (
    "everyday",
    "totals",
    "starting",
    "algorithms",
    "research",
    "rewards",
    "environments",
    "scaling",
    "waiting",
    "ranking",
)

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"no group {unknown.pop()!r}; choose from {', '.join(GROUPS)}")
print("| Work | Measured | Reference | Ratio | Target | Met |\n|---|---|---|---|---|---|")
for group in sys.argv[1:] or GROUPS:
    for row in importlib.import_module(group).rows():
        print(row, flush=True)
