"""The level sweep, which is the fast path for a `RadiusAgent`. `sweep.py` explains the method."""

from bandit_gym._engine.fast.level_sweep.arm import tables
from bandit_gym._engine.fast.level_sweep.stopping import proof_for
from bandit_gym._engine.fast.level_sweep.sweep import play, scratch
