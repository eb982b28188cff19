"""The search for an agent and a budget that meet a target."""

from bandit_gym._planning.planner import load_plan, plan
from bandit_gym._planning.result import Plan
