"""What an experiment's events add up to. It needs no agent.

An event is a dict, with one of these as its `kind`:

    pull     `suggested`, `arm` and `reward`: one pull and its result
    batch    `arms` and their `counts`: pulls handed out. If any were owed as least shares,
             `dealt` has them for all arms. `laid_out` marks one that the agent did not choose alone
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

from bandit_gym._core.min_share import checked_shares
from bandit_gym._data import Nouns
from bandit_gym._inference import ArmStatistics, Comparison, Goal, NoiseModel, control_of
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
        shares: each arm's least share of a batch.
        laid_out: whether the last batch was.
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
        self.shares = checked_shares(header.get("min_share", 0), self.labels)
        self.control, self.laid_out = control_of(header.get("control"), self.labels), False
        # A search's batches are only calls made side by side, so they are blocks only if every
        # arm can be in each.
        self._timeline = Timeline(len(self.labels) if "contents" in header else 2)
        self._steps: list[int] = []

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

    def snapshot(self) -> ArmStatistics:
        """The statistics with their blocks, which later events leave alone."""
        stats = copy.deepcopy(self.stats())
        stats.blocks = self._timeline.blocks("batch" if self.batches else "pull")
        return stats

    def noise(self, stats: ArmStatistics) -> NoiseModel:
        """A `Problem` always has a sigma, but half its range says nothing more than the range."""
        sigma, ends = self.header["sigma"], self.header["reward_range"]
        ends = (float(ends[0]), float(ends[1])) if ends else None
        implied = ends and sigma and np.min(sigma) >= (ends[1] - ends[0]) / 2
        return NoiseModel(stats, None if implied else sigma, ends)

    def comparison(self) -> Comparison:
        return Comparison(self.noise(self.snapshot()), self.goal().alpha)

    def goal(self, confidence: float = 0.95) -> Goal:
        minimize, tolerance = self.header.get("minimize", False), self.header.get("tolerance", 0)
        return Goal(minimize, tolerance, confidence, control=self.control)

    def report(
        self,
        source: str,
        confidence: float = 0.95,
        favourite: int | None = None,
        caveats: Sequence[str] = (),
    ) -> Advice:
        header, stats, goal = self.header, self.snapshot(), self.goal(confidence)
        description = (
            f"{source}: {stats.pulls.sum():,} results of {len(self.labels):,} arms, from a "
            f"budget of {self.horizons[-1]:,}, chosen by {header['agent']['class']}"
        )
        lost = sum(record.awaited.total() for record in self.batches if record.abandoned)
        notes = [f"The results given up on ({lost:,}) were like those that came."] if lost else []
        nouns = Nouns(measure="mean score") if "contents" in header else Nouns()
        return Advice(
            stats,
            self.noise(stats),
            goal,
            description,
            favourite=favourite,
            doubts=caveats,
            notes=notes,
            nouns=nouns,
        )

    def _on_pull(self, event: Event) -> None:
        self.spent += 1
        self._timeline.add(self._timeline.begin(self.spent, 1), event["arm"], 1, event["reward"])
        self.history.append((event["arm"], event["reward"]))

    def _on_batch(self, event: Event) -> None:
        arms, counts = event["arms"], event["counts"]
        self.batches.append(BatchRecord(len(self.batches) + 1, arms, counts, self.header["seed"]))
        self._steps.append(self._timeline.begin(len(self.batches), sum(counts)))
        self.laid_out = event.get("laid_out", False)
        self.spent += sum(counts)
        self._stats.pending[arms] += counts

    def _on_results(self, event: Event) -> None:
        results = list(zip(event["arms"], event["rewards"], strict=True))
        self.history += results
        self.frequencies.update(event["rewards"])
        self._settle(event).keep(results, event.get("places"))
        for arm, reward in results:
            self._timeline.add(self._steps[event["batch"] - 1], arm, 1, reward)

    def _on_totals(self, event: Event) -> None:
        stats, rates = self.stats(), self.header["reward_range"] == [0, 1]
        step = self._steps[event["batch"] - 1]
        for arm, count, total in zip(event["arms"], event["counts"], event["totals"], strict=True):
            if rates and float(total).is_integer():  # at worst, the widest spread they could have
                stats.add(arm, [0, 1], [count - int(total), int(total)])
                self._timeline.add(step, arm, count - int(total), 0)
                self._timeline.add(step, arm, int(total), 1)
            else:
                stats.add(arm, [total / count], count)
                stats.squares[arm], stats.binary = np.nan, False
                self._timeline.add(step, arm, count, total / count, np.nan)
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
