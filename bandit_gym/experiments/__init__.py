"""Private: simulations, and their results. `bandit_gym` exports what is public."""

from bandit_gym.experiments._agents import Agents, Grid, NamedAgent, agent_class, named_agents
from bandit_gym.experiments._benchmark.result import load_benchmark
from bandit_gym.experiments._benchmark.run import benchmark
from bandit_gym.experiments._bounds import bounds_document, bounds_table
from bandit_gym.experiments._evaluate import evaluate, replay
from bandit_gym.experiments._families import (
    FAST_AGENTS,
    STOCHASTIC_AGENTS,
    AgentFamily,
    edge_notes,
    families,
    problem_with,
)
from bandit_gym.experiments._frontier import Frontier, frontier, load_frontier
from bandit_gym.experiments._parameters import STRIDE
from bandit_gym.experiments._reproduce import Reproduction, load_reproduction, reproduce
from bandit_gym.experiments._results import Results
from bandit_gym.experiments._run import Run, check_agents, load_run, open_run
from bandit_gym.experiments._study import Study, load_study, run_study
from bandit_gym.experiments._tables import GLOSSARY, batch_schedule, measures
from bandit_gym.experiments._training.train import train

__all__: list[str] = []
