"""What an experiment's events add up to. It needs no agent.

An event is a dict, with one of these as its `kind`:

    pull     `suggested`, `arm` and `reward`: one pull and its result
    batch    `arms` and their `counts`: pulls handed out
    results  of `batch`: `arms`, `rewards` and, if entered in the batch's order, `places`
    totals   of `batch`: `arms`, with their `counts` and `totals`
    abandon  the rest of `batch` is no longer awaited
    extend   a longer `horizon`
    contents hashes of `find_best`'s candidates, where scoring has changed them
"""

import copy
import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from bandit_gym._inference import ArmStatistics, Goal, NoiseModel
from bandit_gym._live.advice import Advice
from bandit_gym._live.batch import BatchRecord
from bandit_gym._live.log import Event, Header
from bandit_gym._live.timeline import Timeline


class ExperimentState:
    """The sum of the events so far. Taking one in costs the same however many came before.

    Attributes:
        spent: the pulls made or handed out.
        horizons: the first horizon, and each longer one.
        history: the arm and reward of each result that was entered singly.
        entered: the batch in which each bulk entry's hash was seen.
        frequencies: how often each reward was entered for a batch.
        contents: each state in which `find_best` has known its candidates.
    """

    def __init__(self, header: Header) -> None:
        self.header, self.spent, self.horizons = header, 0, [header["horizon"]]
        self.labels = tuple(header.get("labels") or range(header["n_arms"]))
        self.history: list[tuple[int, float]] = []
        self.batches: list[BatchRecord] = []
        self.entered: defaultdict[str, set[int]] = defaultdict(set)
        self._stats, self._counted = ArmStatistics(self.labels), 0
        self.frequencies: Counter[float] = Counter()
        self.contents: list[list[str]] = [header.get("contents", [])]
        self._timeline = Timeline()
        self._moments: list[int] = []

    @property
    def left(self) -> int:
        return self.horizons[-1] - self.spent

    def apply(self, event: Event) -> None:
        getattr(self, f"_on_{event['kind']}")(event)

    def stats(self) -> ArmStatistics:
        fresh = defaultdict(list)
        for arm, reward in self.history[self._counted :]:
            fresh[arm].append(reward)
        for arm, rewards in fresh.items():
            self._stats.add(arm, rewards)
        self._counted = len(self.history)
        return self._stats

    def noise(self) -> NoiseModel:
        """A `Problem` always has a sigma, but half its range says nothing more than the range."""
        sigma, ends = self.header["sigma"], self.header["reward_range"]
        ends = (float(ends[0]), float(ends[1])) if ends else None
        implied = ends and sigma and np.min(sigma) >= (ends[1] - ends[0]) / 2
        return NoiseModel(self.stats(), None if implied else sigma, ends)

    def report(
        self,
        source: str,
        confidence: float = 0.95,
        favourite: int | None = None,
        caveats: Sequence[str] = (),
    ) -> Advice:
        header, stats = self.header, copy.copy(self.stats())
        stats.periods = self._timeline.periods(stats, "batch" if self.batches else "period")
        goal = Goal(header.get("minimize", False), header.get("tolerance", 0), confidence)
        description = (
            f"{source}: {stats.pulls.sum():,} results of {len(self.labels):,} arms, from a "
            f"budget of {self.horizons[-1]:,}, chosen by {header['agent']['class']}"
        )
        lost = sum(record.awaited.total() for record in self.batches if record.abandoned)
        notes = [f"The results given up on ({lost:,}) were like those that came."] if lost else []
        return Advice(
            stats, self.noise(), goal, description, favourite=favourite, doubts=caveats, notes=notes
        )

    def _on_pull(self, event: Event) -> None:
        self._timeline.add(self.spent, event["arm"], 1, event["reward"])
        self.spent += 1
        self.history.append((event["arm"], event["reward"]))

    def _on_batch(self, event: Event) -> None:
        arms, counts = event["arms"], event["counts"]
        self.batches.append(BatchRecord(len(self.batches) + 1, arms, counts, self.header["seed"]))
        self._moments.append(self.spent)
        self.spent += sum(counts)
        self._stats.pending[arms] += counts

    def _on_results(self, event: Event) -> None:
        results = list(zip(event["arms"], event["rewards"], strict=True))
        self.history += results
        self.frequencies.update(event["rewards"])
        self._settle(event).keep(results, event.get("places"))
        for arm, reward in results:
            self._timeline.add(self._moments[event["batch"] - 1], arm, 1, reward)

    def _on_totals(self, event: Event) -> None:
        stats, rates = self.stats(), self.header["reward_range"] == [0, 1]
        for arm, count, total in zip(event["arms"], event["counts"], event["totals"], strict=True):
            self._timeline.add(self._moments[event["batch"] - 1], arm, count, total)
            if rates and float(total).is_integer():  # at worst, the widest spread they could have
                stats.add(arm, [0, 1], [count - int(total), int(total)])
            else:
                stats.add(arm, [total / count], count)
                stats.squares[arm], stats.binary = np.nan, False
        self._settle(event)

    def _on_abandon(self, event: Event) -> None:
        record = self.batches[event["batch"] - 1]
        self._release(record, record.awaited)
        record.abandoned = True

    def _on_extend(self, event: Event) -> None:
        self.horizons.append(event["horizon"])

    def _on_contents(self, event: Event) -> None:
        self.contents.append(event["contents"])

    def _settle(self, event: Event) -> BatchRecord:
        record, counts = self.batches[event["batch"] - 1], arrivals(event)
        self._release(record, counts)
        record.awaited.subtract(counts)
        if counts.total() > 1:
            for digest in entry_hashes(event):
                self.entered[digest].add(record.number)
        return record

    def _release(self, record: BatchRecord, counts: Counter[int]) -> None:
        if not record.abandoned:
            self._stats.pending[list(counts)] -= list(counts.values())


def arrivals(event: Event) -> Counter[int]:
    """How many results an entry holds for each arm."""
    if event["kind"] == "totals":
        return Counter(dict(zip(event["arms"], event["counts"], strict=True)))
    return Counter(event["arms"])


def entry_hashes(event: Event) -> tuple[str, str]:
    """Hashes of an entry's content in any order, and of its bare numbers as they were typed."""
    values = event["totals" if event["kind"] == "totals" else "rewards"]
    rows = sorted(zip(event["arms"], values, event.get("counts") or values, strict=True))
    whole, bare = (hashlib.sha256(json.dumps(x).encode()).hexdigest() for x in (rows, values))
    return whole, bare
