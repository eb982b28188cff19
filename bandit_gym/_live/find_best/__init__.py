"""`find_best`: an experiment whose results come from calls to the user's function."""

from bandit_gym._live.find_best.function import find_best
