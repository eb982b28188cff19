"""The calls behind a release's stored files. Run this file with a release's folder to write them.

Each takes the place to store in, and how far to go: 1 is what is stored, and 2 carries it on.
A stored run knows this code by its bytecode and the values that it reads, so add to it, but never
change what is here.
"""

import json
import sys
import tempfile
from pathlib import Path

import gymnasium as gym
import numba
import numpy as np

import bandit_gym
from bandit_gym import agents
from bandit_gym.instances import CustomDistribution

PAGES = {"means": {"old": 0.3, "new": 0.6, "bold": 0.4}, "horizon": 60}
BONUS = 0.5
SCHEDULE = [3, 2]
STUDY = """
trials = {trials}
horizons = [12, 24]
[instances.easy]
means = [0.8, 0.2]
batch_sizes = [1, 4]
[agents.UCB1]
"""


class Cycle:
    """Reads a list, and holds an array and objects of ours, whose private names are hashed."""

    def __init__(self):
        self.inner, self.weights = agents.UCBE(a=2), np.arange(40.0)
        env = bandit_gym.envs.GaussianBandit([1, 2], sigma=2)
        self.arms, self.problem = env.instance, env.problem

    def reset(self, problem, rng):
        self.n_arms, self.t = problem.n_arms, 0

    def act(self):
        return self.t // SCHEDULE[0] % self.n_arms

    def observe(self, arm, reward):
        self.t += 1

    def recommend(self):
        return 1


@numba.njit
def root(pulls):
    return BONUS / np.sqrt(pulls)


class Optimist(agents.RadiusAgent):
    @staticmethod
    def radius(s, pulls):
        return root(pulls)


class Halved(gym.RewardWrapper):
    def reward(self, reward):
        return reward * BONUS


def coin(rng, arm):
    return float(rng.random() < 0.3 + 0.4 * arm)


def prior(rng):
    return rng.beta(2, 2, 3)


def run(out, stage):
    players = [agents.UCB1(), bandit_gym.Grid(agents.HeadStart, h=[1, 2])]
    return bandit_gym.evaluate(players, trials=4 * stage, traced=2, out=out, **PAGES)


def run_in_batches(out, stage):
    options = {"batch_size": 10, "delay": 1, "tolerance": 0.05, "minimize": True, **PAGES}
    return bandit_gym.evaluate(agents.ThompsonSampling(), trials=4 * stage, out=out, **options)


def own_agents(out, stage):
    players = {"plain": Cycle(), "compiled": Optimist()}
    return bandit_gym.evaluate(players, means=prior, horizon=30, trials=4 * stage, out=out)


def own_env(out, stage):
    arms = CustomDistribution(coin, [0.3, 0.7], reward_range=(0, 1))
    env = Halved(bandit_gym.envs.BanditEnv(arms, horizon=12))
    return bandit_gym.evaluate(agents.UCB1(), env, trials=4 * stage, out=out)


def frontier(out, stage):
    return bandit_gym.frontier([agents.HeadStart], trials=4 * stage, out=out, **PAGES)


def study(out, stage):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.toml")
        file.write_text(STUDY.format(trials=2 * stage))
        return bandit_gym.run_study(file, out=out)


def plan(out, stage):
    players = [agents.RoundRobin, agents.HeadStart][:stage]
    return bandit_gym.plan(players, failure=0.2, trials=200, batch_size=10, out=out, **PAGES)


def plan_with_no_budget(out, stage):
    """The default limit and draws of a plan in such batches have changed since it was stored."""
    players, where = [agents.RoundRobin(), agents.HeadStart(20)][:stage], {"means": [0.3, 0.31]}
    return bandit_gym.plan(players, failure=0.2, trials=200, batch_size=3000, out=out, **where)


def run_with_totals(out, stage):
    options = {"batch_size": 10, "draws": "totals", "min_share": {"old": 0.2}, **PAGES}
    return bandit_gym.evaluate(agents.ThompsonSampling(), trials=4 * stage, out=out, **options)


def verdict_plan(out, stage):
    players = [agents.RoundRobin(), agents.ThompsonSampling()][:stage]
    where = {"means": [0.3, 0.5], "batch_size": 100}
    return bandit_gym.plan(players, until="winner", trials=100, out=out, **where)


class Holder(Cycle):
    """Holds arms of each kind, and an agent that has played."""

    def __init__(self):
        envs = bandit_gym.envs
        made = [
            envs.BernoulliBandit(baseline=0.25, lift="50%", minimize=True),
            envs.EmpiricalBandit([[1, 2, 4, 5], [2, 2, 3, 3]], uncertain=True, batch_size=4),
            envs.EmpiricalBandit([[0, 1, 1, 1], [0, 0, 1, 0]]),
            envs.AdversarialBandit([[0.25, 0.5], [1, 0]]),
            envs.ClippedGaussianBandit(),
        ]
        self.arms, self.inner = [env.instance for env in made], agents.RoundRobin()
        self.inner.reset(made[1].problem, np.random.default_rng(0))
        self.inner.allocate(4)


def own_holder(out, stage):
    return bandit_gym.evaluate(Holder(), trials=4 * stage, out=out, **PAGES)


def live(out, stage):
    """Every kind of entry. The first stage leaves a batch pending."""
    problem = bandit_gym.Problem(3, 40, batch_size=10)
    labels = list(PAGES["means"])
    experiment = bandit_gym.LiveExperiment(agents.ThompsonSampling(), problem, out, labels=labels)
    if not experiment.history:
        experiment.observe(experiment.act(), 1)
        first, second, third = (experiment.next_batch() for _ in range(3))
        experiment.record(first, [float(arm == "new") for arm in first.order])
        experiment.record(second, totals=second.counts // 2)
        experiment.abandon(third)
        experiment.extend(80)
        experiment.next_batch()
    if stage > 1:
        pending = experiment.batches[-1]
        experiment.record(pending, totals=pending.counts // 3)
        experiment.next_batch(20)
    return experiment.report()


def live_with_changing_arms(out, stage):
    """The entries that live experiment format 3 added."""
    problem = bandit_gym.Problem(3, 90, batch_size=12)
    options = {"labels": list(PAGES["means"]), "control": "old", "min_share": 0.1}
    experiment = bandit_gym.LiveExperiment(agents.ThompsonSampling(), problem, out, **options)
    if not experiment.batches:
        first = experiment.next_batch()
        experiment.record(first, totals=first.counts // 2)
        experiment.correct(first, totals=first.counts // 4)
        experiment.retire("bold")
        experiment.add_arm("plain")
        second = experiment.next_batch()
        experiment.record(second, [float(arm == "new") for arm in second.order])
    if stage > 1:
        third = experiment.next_batch()
        experiment.record(third, totals=third.counts // 3)
        experiment.next_batch()
    return experiment.report()


def score(prompt):
    return float(len(prompt["text"]) > 5)


def find_best(out, stage):
    prompts = {"short": {"text": "Why?"}, "long": {"text": "Why is that?"}}
    return bandit_gym.find_best(score, prompts, 8 * stage, batch_size=4, out=out)


def score_on_case(prompt, case):
    return float(len(prompt["text"]) > case)


def find_best_on_cases(out, stage):
    prompts = {"short": {"text": "Why?"}, "long": {"text": "Why is that?"}}
    return bandit_gym.find_best(score_on_case, prompts, 8 * stage, cases=range(12), out=out)


CALLS = {
    "run": run,
    "run-in-batches": run_in_batches,
    "own-agents": own_agents,
    "own-env": own_env,
    "frontier": frontier,
    "study": study,
    "plan": plan,
    "plan-with-no-budget": plan_with_no_budget,
    "live.db": live,
    "find_best.db": find_best,
    "run-with-totals": run_with_totals,
    "verdict-plan": verdict_plan,
    "own-holder": own_holder,
    "live-with-changing-arms.db": live_with_changing_arms,
    "find_best-on-cases.db": find_best_on_cases,
}


def figures(result):
    """What a result measured, by column. A report's intervals are no part of what is stored."""
    if isinstance(result, bandit_gym.Advice):
        table = result.table.sort_index()[["pulls", "pending", "mean"]]
    elif isinstance(result, bandit_gym.Results):
        table = result.trials[["agent", "trial", "regret", "recommended_label", "failed"]]
    elif isinstance(result, bandit_gym.Study):
        table = result.summary()[["trials", "regret", "failure"]].reset_index()
    elif "power" in getattr(result, "table", ()):
        table = result.table[["agent", "trials", "days", "power", "regret"]]
    else:
        table = result.table if isinstance(result, bandit_gym.Plan) else result.points
        table = table[["agent", "parameters", "trials", "regret", "failure"]]
    return json.loads(table.to_json(orient="values"))


if __name__ == "__main__":
    from snapshot import write

    pins = {}
    for name, call in CALLS.items():
        pins[name] = figures(call(Path(sys.argv[1], "stored", name), 1))
        with tempfile.TemporaryDirectory() as scratch:
            call(Path(scratch, name), 1)
            pins[f"{name}, carried on"] = figures(call(Path(scratch, name), 2))
    write(Path(sys.argv[1], "stored.json"), pins)
    for lock in Path(sys.argv[1]).rglob("*.lock"):
        lock.unlink()
