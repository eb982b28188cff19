"""The benchmark: suites of cases, the built-in agents' results on them, and the scorecard."""
