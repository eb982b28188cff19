"""A table of the theoretical bounds for an instance, which marks the vacuous and the doubtful."""

import functools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

import bandit_gym.theory as theory
from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._hashing import JsonDict
from bandit_gym._presentation import Document, Table, significant
from bandit_gym.agents import BoBWLilUCB, Exp3P
from bandit_gym.envs import Episodes, Setting

_CAN_BE_LOW = "as printed, this can be below the true figure"
_CAN_BE_HIGH = "this can be too high for "
_OUT_OF_REACH = "more than this horizon allows: in the worst case, that failure is out of reach"
_FAILURE, _REGRET = "failure at most", "regret at most"
_WORST_FAILURE, _WORST_REGRET = "worst-case failure at least", "worst-case regret at least"
_PROVED_GAP = 0.036  # the gap of the adversaries in the proofs of Theorems B.3 and B.4


def _relevance(setting: Setting) -> float:
    """Return the factor that discounts a worst-case lower bound before a target is judged by it.

    The worst case has the greatest variance, so its bound says little about arms with far less. The
    factor is the ratio of the variances, at most 1. It is 0 under a tolerance, which the bounds do
    not allow for.
    """
    instance = setting.instance
    if setting.tolerance:
        return 0
    return 1 if instance.adversarial else min(1, np.max(instance._spreads()) / instance.sigma) ** 2


class _BoundsTable:
    def __init__(self, setting: Setting, most_regret: float) -> None:
        self.rows: list[JsonDict] = []
        self._most_regret, self._relevance = most_regret, _relevance(setting)
        unmet = {"no batches": setting.problem.in_batches, "no tolerance": setting.tolerance}
        if assumed := " and ".join(name for name, differs in unmet.items() if differs):
            self._row("every bound", "assumption")["note"] = f"assumes {assumed}, unlike this env"

    def _row(self, name: str, kind: str) -> JsonDict:
        blank = {"value": math.nan, "log10": math.nan, "vacuous": False, "note": ""}
        self.rows.append({"name": name, "kind": kind, **blank})
        return self.rows[-1]

    def add(self, name: str, kind: str, compute: Callable[[], float], note: str = "") -> None:
        """Add a bound's row. `compute` returns its value or, for a probability, its logarithm.

        A lower bound with a `note` is in doubt, so nothing is concluded from it.
        """
        row = self._row(name, kind)
        try:
            value = compute()
        except ValueError as error:
            row["note"] = f"does not apply: {error}"
            return
        if kind in (_FAILURE, _WORST_FAILURE, "gamma"):
            row.update(value=math.exp(value), log10=value / math.log(10))
        else:
            row.update(value=value, log10=math.log10(value) if value > 0 else math.nan)
        limit = {_FAILURE: 1, _REGRET: self._most_regret}.get(kind, math.inf)
        if kind == _WORST_REGRET and value * self._relevance > 2 * self._most_regret:
            note = note or _OUT_OF_REACH
        row.update(vacuous=row["value"] >= limit, note=note)


def bounds_table(
    setting: Setting, gamma: float | None, failure: float, alpha: float
) -> pd.DataFrame:
    """Return a table with a row for each bound on this setting.

    `gamma` is BoBW-lil'UCB's or, against an adversary, Exp3.P's; None means the agent's default.
    `failure` is the probability at which the lower bounds on regret are taken, and `alpha` is
    UCB-E's.
    """
    checks.probability("failure", failure)
    if setting.instance._drifts:
        raise ValueError(
            "the paper's bounds hold for fixed means, or for an adversary scored on its actual "
            "rewards, and none covers means that drift; measure the trade-off with frontier"
        )
    if setting.instance._sigma_is_sd:
        raise ValueError(
            "the paper's bounds hold for sub-Gaussian rewards, and an unbounded distribution's SD "
            f"does not show that; if these are, give their scale as {option(sigma=...)}"
        )
    if setting.instance.adversarial:
        return pd.DataFrame(_adversarial(setting, gamma, failure).rows)
    if (means := setting.instance._merits()) is None:
        raise ValueError("bounds need fixed means, but these are drawn anew in each trial")
    table = _BoundsTable(setting, setting.horizon * theory.gaps(means).max())
    for name, hardness in ("smallest gap", theory.min_gap), ("H1", theory.h1), ("H2", theory.h2):
        table.add(name, "hardness", functools.partial(hardness, means))
    _add_bobw(table, setting, means, gamma)
    _add_fixed_budget(table, setting, means, alpha)
    _add_classic_lower(table, setting, means)
    _add_trade_offs(table, setting, means, failure)
    return pd.DataFrame(table.rows)


def bounds_document(name: str, setting: Setting, data: pd.DataFrame) -> Document:
    """Return the document that presents `data`, the `bounds_table` of the env called `name`."""
    values = zip(data["value"], data["log10"], strict=True)
    columns = {
        "name": list(data["name"]),
        "kind": list(data["kind"]),
        "value": [f"10^{log:,.0f}" if log < -300 else significant(x) for x, log in values],
        "note": list(data["note"].mask(data["vacuous"], "VACUOUS")),
    }
    conditions = [f"{name}: {setting.instance.describe()}", f"horizon {setting.horizon:,}"]
    return Document(Table(columns, data), title="Bounds", conditions=conditions)


def _shape(means: np.ndarray) -> tuple[float, float]:
    return theory.min_gap(means), theory.h2(means)


def _scale_note(setting: Setting) -> str:
    rescored = setting.instance._scores is not None
    return "on the scale of the rewards, not of this env's regret" if rescored else ""


def _add_bobw(
    table: _BoundsTable, setting: Setting, means: np.ndarray, gamma: float | None
) -> None:
    n, t, sigma = len(means), setting.horizon, setting.instance.sigma
    g = BoBWLilUCB(gamma)._resolve(setting.problem)["gamma"]

    def any_gaps() -> float:
        checks.number("gap", theory.gaps(means).max(), 0, 1, "[]")
        return theory.bobw_problem_independent_regret_bound(n, t, g, sigma)

    def interval(end: int) -> float:
        if not (ends := theory.bobw_gamma_interval(n, t, *_shape(means), sigma, log=True)):
            raise ValueError("the interval is empty at this horizon")
        return ends[end]

    add, name, scale = table.add, f"BoBWLilUCB(gamma={g:.3g})", _scale_note(setting)
    add(name, _REGRET, lambda: theory.bobw_regret_bound(means, t, g, sigma), scale)
    add(f"{name}, problem-independent", _REGRET, any_gaps, scale)
    add(name, _FAILURE, lambda: theory.bobw_failure_bound(means, t, g, sigma, log=True))
    add("gamma_1", "gamma", lambda: theory.bobw_gamma_1(n, t, *_shape(means), sigma, log=True))
    add("Pareto-optimal from", "gamma", lambda: interval(0))
    add("Pareto-optimal to", "gamma", lambda: interval(1))


def _add_fixed_budget(
    table: _BoundsTable, setting: Setting, means: np.ndarray, alpha: float
) -> None:
    def add(
        name: str, kind: str, bound: Callable[..., float], *more: float, note: str = ""
    ) -> None:
        def compute() -> float:
            if not setting.problem.unit_rewards:
                raise ValueError("it is for rewards in [0, 1]")
            if kind == _FAILURE:
                return bound(means, setting.horizon, *more, log=True)
            return bound(means, setting.horizon, *more)

        table.add(name, kind, compute, note)

    add("UCBE(h2=H2)", _FAILURE, theory.ucb_e_failure_bound)
    add(f"UCBE(alpha={alpha:g})", _REGRET, theory.ucb_e_regret_bound, alpha)
    add(f"UCBE(alpha={alpha:g})", _FAILURE, theory.ucb_e_alpha_failure_bound, alpha)
    add("SuccessiveRejects", _FAILURE, theory.successive_rejects_failure_bound, note=_CAN_BE_LOW)
    add("NSE(p=1)", _FAILURE, theory.nse_failure_bound, 1, note=_CAN_BE_LOW)
    add("SAR", _FAILURE, theory.sar_failure_bound)
    add("UGapEb(h2=H2)", _FAILURE, theory.ugap_eb_failure_bound)
    add("SequentialHalving", _FAILURE, theory.sequential_halving_failure_bound)


def _gaussian_sigma(setting: Setting) -> float | None:
    """Return the sigma for a bound that needs a KL divergence, or None for Bernoulli arms."""
    instance = setting.instance
    if instance._is_bernoulli:
        return None
    if not instance._is_gaussian or np.ptp(instance._spreads()):
        raise ValueError("it is for Bernoulli arms, or Gaussian arms with one sigma")
    return instance.sigma


def _add_classic_lower(table: _BoundsTable, setting: Setting, means: np.ndarray) -> None:
    t = setting.horizon
    note = _scale_note(setting) or "only as the horizon grows"
    table.add(
        "Lai-Robbins",
        "regret at least",
        lambda: theory.lai_robbins(means, t, _gaussian_sigma(setting)),
        note,
    )
    table.add(
        "Carpentier-Locatelli",
        _WORST_FAILURE,
        lambda: theory.carpentier_locatelli(len(means), t, theory.h2(means), log=True),
    )


def _add_trade_offs(
    table: _BoundsTable, setting: Setting, means: np.ndarray, failure: float
) -> None:
    """Add the lower bounds of Theorems 5.1 and 5.3, and the sharper one on their hard families."""
    problem, gaps = setting.problem, np.sort(theory.gaps(means))
    span, variance = problem.reward_range[1] - problem.reward_range[0], problem.sigma**2

    def width() -> float:
        if not problem.bounded:
            raise ValueError("it is for bounded rewards")
        return span

    def add(name: str, exceptions: dict[str, bool], compute: Callable[..., float]) -> None:
        caveat = " or ".join(case for case, holds in exceptions.items() if holds)
        note = _CAN_BE_HIGH + caveat if caveat else ""
        table.add(
            f"{name}, at failure {failure:g}", _WORST_REGRET, lambda: compute(*_shape(means)), note
        )

    # The proofs' bounded instances have no gap above a quarter of the range.
    large = "gaps above a quarter of a bounded range"
    smallest, largest = ({large: gap > span / 4 * (1 + 1e-9)} for gap in (gaps[1], gaps[-1]))
    add(
        "bounded",
        {"a range narrower than 1": span < 1} | smallest,
        lambda gap, _: theory.regret_lower_bound_bounded(failure, len(means), gap, width()),
    )
    add(
        "bounded and H2",
        {"a range wider than 1": span > 1} | largest,
        lambda gap, h2: theory.regret_lower_bound_bounded_h2(failure, gap, h2, width()),
    )
    add(
        "variance",
        smallest,
        lambda gap, _: theory.regret_lower_bound_variance(failure, len(means), gap, variance),
    )
    add(
        "variance and H2",
        largest,
        lambda gap, h2: theory.regret_lower_bound_variance_h2(failure, gap, h2, variance),
    )
    add(
        "KL",
        {},
        lambda gap, _: theory.regret_lower_bound_kl(
            failure, len(means), gap, _gaussian_sigma(setting)
        ),
    )


def _adversarial(setting: Setting, gamma: float | None, failure: float) -> _BoundsTable:
    n, t, episodes = setting.instance.n_arms, setting.horizon, Episodes(setting, 1)
    episodes.assign(episodes.lanes, 0, 0, 1)
    episodes.begin(episodes.lanes)
    means = np.asarray(episodes.gains_after(0, t)) / t
    constants = Exp3P(gamma)._resolve(setting.problem)
    g, eta, table = constants["gamma"], constants["eta"], _BoundsTable(setting, t)
    gap = functools.partial(theory.min_gap, means)
    drawn = "in trial 0 of seed 0" if setting.instance._has_random_gains else ""
    large = bool(np.sort(theory.gaps(means))[1] > _PROVED_GAP)
    caveat = f"{_CAN_BE_HIGH}gaps above the proof's {_PROVED_GAP}" if large else ""

    add, exp3p = table.add, f"Exp3P(gamma={g:.3g}, eta={eta:.3g})"
    add("empirical gap", "hardness", gap, drawn)
    add(exp3p, _REGRET, lambda: theory.exp3p_regret_bound(n, t, g, eta))
    add(exp3p, _FAILURE, lambda: theory.exp3p_failure_bound(means, t, g, log=True))
    add("UPAdv", _FAILURE, lambda: theory.up_adv_failure_bound(n, t, gap(), log=True))
    add(
        "any algorithm",
        _WORST_FAILURE,
        lambda: theory.adversarial_failure_lower_bound(n, t, gap(), log=True),
        caveat,
    )
    add(
        f"any algorithm, at failure {failure:g}",
        _WORST_REGRET,
        lambda: theory.adversarial_regret_lower_bound(failure, n, t, gap()),
        caveat,
    )
    return table
