"""The notes that go with a plan: caveats on the instance and the choice, and on near ties."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bandit_gym._core.option_syntax import option
from bandit_gym._core.text import printable, sentence
from bandit_gym._engine import ResolvedEnv
from bandit_gym._hashing import JsonDict
from bandit_gym._inference import Goal
from bandit_gym._live import Routine
from bandit_gym._planning.choice.trial_runner import Measurement
from bandit_gym.agents import _BUILT_IN, CompiledAgent
from bandit_gym.envs import Setting
from bandit_gym.experiments import AgentFamily, NamedAgent, edge_notes
from bandit_gym.instances import caveats

_NOISE = 1.96  # a gap of fewer standard errors than this is not significant at 95%


def caveats_on(setting: Setting, for_verdict: bool) -> list[str]:
    """Return the reasons why a plan for this setting might mislead, even if it is confirmed."""
    on_means = _no_winner_to_find(setting) if for_verdict else _nothing_to_find(setting)
    found = [*caveats(setting.instance), *on_means, *_noisy_pilot(setting)]
    return [printable(sentence(text)) for text in found]


def _no_winner_to_find(setting: Setting) -> Iterator[str]:
    merits = setting.instance._merits()
    if merits is not None and (merits == merits.max()).sum() > 1 and not setting.tolerance:
        yield (
            "the best arms have the same mean, so any winner would be wrong; give means that "
            f"differ, or accept an arm near the best with {option(tolerance=...)}"
        )


def _nothing_to_find(setting: Setting) -> Iterator[str]:
    instance = setting.instance
    if instance.means is None or instance.adversarial:
        return
    if not (width := np.ptp(instance.means)):
        yield (
            "no arm could be wrong, since all have the same mean, so any plan is confirmed; "
            "give means that differ by the least that you care to find"
        )
    elif width <= setting.tolerance or math.isclose(width, setting.tolerance):
        yield (
            f"no arm could be wrong, since all are within the tolerance of {setting.tolerance:g} "
            "of the best, so any plan is confirmed; on these means there is nothing to test"
        )


def _noisy_pilot(setting: Setting) -> Iterator[str]:
    instance = setting.instance
    if (merits := instance._merits()) is None or (errors := instance._errors()) is None:
        return
    best = int(merits.argmax())
    gaps, noises = merits[best] - merits, np.hypot(errors, errors[best])
    close = [arm for arm in np.flatnonzero(gaps < _NOISE * noises) if arm != best]
    if close:
        rival = min(close, key=lambda arm: gaps[arm] / noises[arm])
        yield (
            f"the pilot's gap of {gaps[rival]:.3g} between {instance.labels[best]!r} and "
            f"{instance.labels[rival]!r} is within its noise (a standard error of "
            f"{noises[rival]:.3g}), yet this plan takes it as exact; {option(uncertain=True)} "
            "plans over all that the pilot leaves possible"
        )


def about_choice(best: Measurement, families: Sequence[AgentFamily]) -> list[str]:
    notes = [
        *edge_notes(best.entry, families, "won"),
        *(f"Note: {text}." for text in best.caveats()),
    ]
    setting = best.resolved.setting
    fixed_order = not setting.shuffle and setting.instance.means is not None
    # A compiled agent shuffles the arms itself, so it needs no such note.
    if fixed_order and not isinstance(best.entry.agent, CompiledAgent):
        notes.append(
            f"The arms were always in the same order, which flatters {best.entry.name} if it "
            f"favours the best one's place, as in ties; {option(shuffle=True)} prevents it."
        )
    return notes


def near_tie(safest: Measurement, failure: float) -> float | None:
    """Return a tolerance to suggest, or None.

    One is suggested if recommendations of arms barely worse than the best use up more than half of
    the allowed failure rate.
    """
    instance, shortfalls = safest.resolved.setting.instance, np.sort(safest.shortfalls)
    # The threshold for "barely worse" is a heuristic: a gap that is small compared with the noise,
    # the size of the means, or their range.
    barely = float(np.mean(instance._spreads())) / 15
    means = instance._nominal_means
    if means is not None:
        barely = max(barely, float(np.abs(means).max()) / 100, float(np.ptp(means)) / 10)
    near, spare = shortfalls[shortfalls <= barely], int(safest.row["trials"] * failure / 2)
    if len(near) <= spare:
        return None
    needed = min(shortfalls[-1 - spare], near[-1])
    unit = 10.0 ** (math.floor(math.log10(needed)) - 1)
    return float(f"{math.ceil(needed / unit - 1e-9) * unit:.2g}")


def recipe(entry: NamedAgent) -> str:
    """Return text that tells the user how to build this agent, as far as that is known."""
    agent = entry.agent
    if type(agent) in _BUILT_IN.values():
        return f"bandit_gym.agents.{agent!r}, or on the command line -a '{agent!r}'"
    if entry.call:
        return entry.call
    if isinstance(agent, CompiledAgent):
        return repr(agent)
    kind = type(agent).__name__
    return f"the {kind} given" + ("" if entry.name == kind else f" as {entry.name}")


def advise_arguments(routine: Routine, setting: Setting) -> JsonDict:
    """Return the non-default arguments of the daily `advise` call, other than agent and batch."""
    goal, labels, found = routine.goal, setting.instance.labels, JsonDict()
    if goal.control is not None:
        found["control"] = labels[goal.control]
    for name in ("minimize", "tolerance", "min_share"):
        if value := setting.options().get(name):
            found[name] = value
    if (sigma := routine.sigma) is not None:
        found["sigma"] = (
            dict(zip(labels, sigma.tolist(), strict=True)) if np.ptp(sigma) else sigma[0].item()
        )
    if not math.isclose(goal.confidence, Goal().confidence):
        found["confidence"] = round(goal.confidence, 12)
    return found


def options(resolved: ResolvedEnv) -> JsonDict:
    """Return the env's arguments that affect how a plan's answer is worded."""
    found = resolved.setting.options()
    names = "batch_size", "delay", "min_share", "tolerance", "minimize"
    return {name: found[name] for name in names if name in found}
