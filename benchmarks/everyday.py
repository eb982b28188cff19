"""The work that users run: tuned settings, their own data and code, batches, and plans."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from algorithms import numpy_draws, on_each
from instances import MANY_ARMS, NORMAL, RARE, REVENUE, flags
from measure import Row, against, compare, cost, span, warm_seconds

from bandit_gym import agents
from bandit_gym.instances import CustomDistribution


class Trivial:
    def reset(self, problem: Any, rng: Any) -> None:
        pass

    def act(self) -> int:
        return 0

    def observe(self, arm: int, reward: float) -> None:
        pass

    recommend = act


def bare_loop(steps: int = 500_000) -> float:
    agent, rng = Trivial(), np.random.default_rng(0)
    for _ in range(steps):
        agent.observe(agent.act(), rng.random())
    return steps


def custom(n_arms: int) -> dict[str, Any]:
    means = 0.1 * np.arange(n_arms)
    own = CustomDistribution(lambda rng, arm: rng.normal(0.1 * arm), means, sigma=1)
    return {"env": own, "horizon": 2000}


def rates() -> Iterator[Row]:
    uniform = "`random`", numpy_draws("random")
    normal = "`standard_normal`", numpy_draws("standard_normal")
    loop = "a bare loop", bare_loop
    daily = [each | {"batch_size": each["horizon"] // 10} for each in RARE]
    plain = [{"n_arms": n_arms, "horizon": 10_000} for n_arms in (2, 10, 64)]
    for agent, count, name, instances, reference, target in [
        (agents.BoBWLilUCB(1e-5, 0.05), 3e8, "many arms", MANY_ARMS, uniform, 1.3),
        (agents.HeadStart(8), 3e8, "many arms", MANY_ARMS, uniform, 1),
        (agents.BoBWLilUCB(1e-3, 0.02), 4e8, "rare", RARE, uniform, 2),
        (agents.BoBWLilUCB(1e-5, 0.1), 5e7, "normal", NORMAL, normal, 0.9),
        (agents.UCBE(2, sigma=12), 1e8, "revenue", REVENUE, uniform, 0.4),
        (agents.ThompsonSampling(), 4e8, "rare, in ten batches", daily, uniform, 1.5),
        (agents.UCBE(0.16), 4e8, "rare, in ten batches", daily, uniform, 1.5),
        (Trivial(), 1e6, "2 to 64 arms", plain, loop, 0.5),
        (
            agents.UCB1(),
            1e5,
            "a `CustomDistribution` of 2 to 10 arms",
            map(custom, (2, 3, 10)),
            loop,
            0.1,
        ),
    ]:
        title = "A trivial plain agent" if isinstance(agent, Trivial) else f"`{agent!r}`"
        works = on_each(agent, count, instances, traced=0)
        yield from compare(f"{title}, {name}", works, (*reference, target))


def commands() -> Iterator[Row]:
    for title, fixed in [("no budget", False), ("on its budget", True)]:
        budgets = [("--budget", str(each["horizon"])) if fixed else () for each in RARE]
        times = [
            warm_seconds("plan", *flags(each), "--failure", "0.05", *budget)
            for each, budget in zip(RARE, budgets, strict=True)
        ]
        yield Row(f"`plan` at 5%, rare, {title}", span(times, "s"), "", [])
    timing = "--horizon", "200000", "--batch-size", "20000", "--delay", "2", "--trials", "10000"
    players = [
        f"--agent={x}" for x in ("ThompsonSampling", "UCBE(a=0.16)", "HeadStart(25)", "RoundRobin")
    ]
    times = [warm_seconds("run", *flags(each), *timing, *players) for each in RARE]
    yield against("`run`, rare, four agents in ten batches with a lag, 10^4 trials", times, 30)


def memory() -> Iterator[Row]:
    call = (
        "evaluate(agents.ThompsonSampling(), horizon=10 * {0}, batch_size={0}, delay=2, trials=2)"
    )
    small, large = (cost("", call.format(size))[1] for size in (100, 10**8))
    title = "Peak memory with ten batches of 10^8"
    yield Row(title, f"{large:.0f} MB", f"of 100, {small:.0f} MB", [large / small], at_most=1.1)


def rows() -> Iterator[Row]:
    yield from rates()
    yield from commands()
    yield from memory()
