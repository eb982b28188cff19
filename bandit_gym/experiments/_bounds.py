"""Every bound that speaks of an instance, as a table that marks the vacuous ones."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import bandit_gym.theory as theory
from bandit_gym._core import checks
from bandit_gym.agents import BoBWLilUCB, Exp3P
from bandit_gym.envs._episodes import Episodes
from bandit_gym.envs._setting import Setting
from bandit_gym.instances import _rewards

_CAN_BE_FALSE = "as printed, this can be below the true figure"
_FAILURE, _REGRET = "failure at most", "regret at most"
_WORST_FAILURE, _WORST_REGRET = "worst-case failure at least", "worst-case regret at least"


class _Table:
    def __init__(self, most_regret: float) -> None:
        self.rows: list[dict[str, Any]] = []
        self._most_regret = most_regret

    def add(self, name: str, kind: str, compute: Callable[[], Any], note: str = "") -> None:
        """`compute` gives the value or, for a probability, its logarithm."""
        row: dict[str, Any] = {"name": name, "kind": kind, "value": math.nan, "log10": math.nan}
        self.rows.append(row)
        try:
            value = compute()
        except ValueError as error:
            row.update(vacuous=False, note=f"does not apply: {error}")
            return
        if kind in (_FAILURE, _WORST_FAILURE, "gamma"):
            row.update(value=math.exp(value), log10=value / math.log(10))
        else:
            row.update(value=value, log10=math.log10(value) if value > 0 else math.nan)
        limit = {_FAILURE: 1, _REGRET: self._most_regret}.get(kind, math.inf)
        if kind == _WORST_REGRET and value > 2 * self._most_regret:
            note = "more than this horizon allows: that failure is out of reach"
        row.update(vacuous=row["value"] >= limit, note=note)


def bounds_table(
    setting: Setting, gamma: float | None, failure: float, alpha: float
) -> pd.DataFrame:
    """`gamma` is BoBW-lil'UCB's or, against an adversary, Exp3.P's; by default, the agent's own."""
    checks.probability("failure", failure)
    build = _adversarial if setting.instance.adversarial else _stochastic
    return pd.DataFrame(build(setting, gamma, failure, alpha).rows)


def _stochastic(setting: Setting, gamma: float | None, failure: float, alpha: float) -> _Table:
    instance, problem, t = setting.instance, setting.problem, setting.horizon
    if (means := instance.means) is None:
        raise ValueError("bounds need fixed means, but these are drawn anew in each trial")
    n, sigma = instance.n_arms, instance.sigma
    gamma = BoBWLilUCB(gamma)._resolve(problem)["gamma"]
    table = _Table(t * theory.gaps(means).max())
    scale = "on the scale of the rewards, not of this env's regret" * (instance._scores is not None)

    def shape() -> tuple[float, float]:
        return theory.min_gap(means), theory.h2(means)

    def unit(bound: Callable[..., float], *more: float, **log: bool) -> Callable[[], float]:
        def compute() -> float:
            if not problem.unit_rewards:
                raise ValueError("it is for rewards in [0, 1]")
            return bound(means, t, *more, **log)

        return compute

    def interval(end: int) -> float:
        if not (ends := theory.bobw_gamma_interval(n, t, *shape(), sigma, log=True)):
            raise ValueError("the interval is empty at this horizon")
        return ends[end]

    def width() -> float:
        if not problem.bounded:
            raise ValueError("it is for bounded rewards")
        return problem.reward_range[1] - problem.reward_range[0]

    def lai_robbins() -> float:
        if instance._kind not in (_rewards.BERNOULLI, _rewards.GAUSSIAN):
            raise ValueError("it is for Bernoulli or Gaussian arms")
        return theory.lai_robbins(means, t, sigma if instance._kind == _rewards.GAUSSIAN else None)

    add, bobw, at = table.add, f"BoBWLilUCB(gamma={gamma:.3g})", f"at failure {failure:g}"
    add("smallest gap", "hardness", lambda: theory.min_gap(means))
    add("H1", "hardness", lambda: theory.h1(means))
    add("H2", "hardness", lambda: theory.h2(means))
    add(bobw, _REGRET, lambda: theory.bobw_regret_bound(means, t, gamma, sigma), scale)
    add(bobw, _FAILURE, lambda: theory.bobw_failure_bound(means, t, gamma, sigma, log=True))
    add("gamma_1", "gamma", lambda: theory.bobw_gamma_1(n, t, *shape(), sigma, log=True))
    add("Pareto-optimal from", "gamma", lambda: interval(0))
    add("Pareto-optimal to", "gamma", lambda: interval(1))
    add("UCBE(h2=H2)", _FAILURE, unit(theory.ucb_e_failure_bound, log=True))
    add(f"UCBE(alpha={alpha:g})", _REGRET, unit(theory.ucb_e_regret_bound, alpha))
    add(f"UCBE(alpha={alpha:g})", _FAILURE, unit(theory.ucb_e_alpha_failure_bound, alpha, log=True))
    add(
        "SuccessiveRejects",
        _FAILURE,
        unit(theory.successive_rejects_failure_bound, log=True),
        _CAN_BE_FALSE,
    )
    add("NSE(p=1)", _FAILURE, unit(theory.nse_failure_bound, 1, log=True), _CAN_BE_FALSE)
    add("SAR", _FAILURE, unit(theory.sar_failure_bound, log=True))
    add("UGapEb(h2=H2)", _FAILURE, unit(theory.ugap_eb_failure_bound, log=True))
    add("SequentialHalving", _FAILURE, unit(theory.sequential_halving_failure_bound, log=True))
    add("Lai-Robbins", "regret at least", lai_robbins, scale or "only as the horizon grows")
    add(
        "Carpentier-Locatelli",
        _WORST_FAILURE,
        lambda: theory.carpentier_locatelli(n, t, shape()[1], log=True),
    )
    wide = "as printed, this is too high for a range wider than 1" * (
        problem.bounded and width() > 1
    )
    add(
        f"bounded, {at}",
        _WORST_REGRET,
        lambda: theory.regret_lower_bound_bounded(failure, n, shape()[0], width()),
    )
    add(
        f"bounded and H2, {at}",
        _WORST_REGRET,
        lambda: theory.regret_lower_bound_bounded_h2(failure, *shape(), width()),
        wide,
    )
    add(
        f"variance, {at}",
        _WORST_REGRET,
        lambda: theory.regret_lower_bound_variance(failure, n, shape()[0], sigma**2),
    )
    add(
        f"variance and H2, {at}",
        _WORST_REGRET,
        lambda: theory.regret_lower_bound_variance_h2(failure, *shape(), sigma**2),
    )
    return table


def _adversarial(setting: Setting, gamma: float | None, failure: float, alpha: float) -> _Table:
    n, t, episodes = setting.instance.n_arms, setting.horizon, Episodes(setting, 1)
    episodes.assign(episodes.lanes, 0, 0, 1)
    episodes.begin(episodes.lanes)
    means = np.asarray(episodes.gains_after(0, t)) / t
    constants = Exp3P(gamma)._resolve(setting.problem)
    gamma, eta, table = constants["gamma"], constants["eta"], _Table(t)

    def gap() -> float:
        return theory.min_gap(means)

    add, exp3p = table.add, f"Exp3P(gamma={gamma:.3g}, eta={eta:.3g})"
    add(
        "empirical gap",
        "hardness",
        gap,
        "in trial 0 of seed 0" * (setting.instance._kind == _rewards.CLIPPED),
    )
    add(exp3p, _REGRET, lambda: theory.exp3p_regret_bound(n, t, gamma, eta))
    add(exp3p, _FAILURE, lambda: theory.exp3p_failure_bound(means, t, gamma, log=True))
    add("UPAdv", _FAILURE, lambda: theory.up_adv_failure_bound(n, t, gap(), log=True))
    add(
        "any algorithm",
        _WORST_FAILURE,
        lambda: theory.adversarial_failure_lower_bound(n, t, gap(), log=True),
    )
    add(
        f"any algorithm, at failure {failure:g}",
        _WORST_REGRET,
        lambda: theory.adversarial_regret_lower_bound(failure, n, t, gap()),
    )
    return table
