"""The state of an experiment, built by applying its events in order. No agent is needed.

An event is a dict, with one of these as its `kind`:

    pull     `suggested`, `arm` and `reward`: one pull and its result
    batch    `arms` and their `counts`: pulls handed out. If `min_share` reserved any, `dealt`
             holds every arm's reserved pulls. `laid_out` marks a batch that went through
             `layout.lay_out`. If there are `cases`, each an index in the user's list and a hash,
             the event stands for one batch per case. `find_best` adds its version of `python`
    results  of `batch`: `arms`, `rewards` and, if entered in the batch's order, `places`
    totals   of `batch`: `arms`, with their `counts` and `totals`
    correct  the fields of `results` or `totals`, which replace everything that `batch` held for
             the `replaced` arms
    abandon  the rest of `batch` is no longer awaited
    extend   a longer `horizon`
    retire   `arm` gets no more pulls, and cannot win
    add      a new arm, with a `label` unless it is only numbered
    contents hashes of `find_best`'s candidates, where scoring has changed them
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bandit_gym._data import Nouns
from bandit_gym._inference import (
    ArmStatistics,
    Comparison,
    Goal,
    NoiseModel,
    SigmaOrPooled,
    Verdict,
    judge,
)
from bandit_gym._live.experiment import misfits
from bandit_gym._live.experiment.batch import BatchRecord, arrivals
from bandit_gym._live.experiment.lineup import Lineup
from bandit_gym._live.experiment.repeats import EarlierEntries
from bandit_gym._live.experiment.timeline import Timeline
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.storage.log import Event, Header


class Correction(NamedTuple):
    """One arm's results in one batch, before and after a correction."""

    batch: int
    arm: str | int
    old_pulls: int
    old_total: float
    new_pulls: int
    new_total: float


class ExperimentState:
    """The state of an experiment after the events so far.

    The time to apply an event does not grow with the history, except for a correction or a new arm.

    Attributes:
        spent: the pulls made or handed out.
        horizons: the first horizon, and each longer one.
        rounds: the number of batch events. With cases, one event may hand out several batches.
        latest: the batches that the last batch event handed out.
        cases: the index and the hash of each batch's case, if `find_best` was given cases.
        contents: every recorded version of the hashes of `find_best`'s candidates.
        laid_out: whether the last batch went through `layout.lay_out`.
        misfits: what was wrong with each event that was left out.
        pythons: the versions of Python under which `find_best` handed out batches.
    """

    def __init__(self, header: Header) -> None:
        self.header, self.spent, self.horizons = header, 0, [header["horizon"]]
        self.lineup, self.earlier = Lineup(header), EarlierEntries(header["reward_range"])
        self.rounds, self.laid_out, self._joined = 0, False, 0
        self.batches: list[BatchRecord] = []
        self.latest: list[BatchRecord] = []
        self.cases: list[tuple[int, str]] = []
        self.corrections: list[Correction] = []
        self.misfits: list[str] = []
        self.pythons: set[str] = set()
        self.contents: list[list[str]] = [header.get("contents", [])]
        # In `find_best` without cases, a batch is only a set of calls made side by side. It counts
        # as a block only if it is large enough to hold every arm.
        is_loose = "contents" in header and not header.get("cases")
        self.timeline = Timeline(self.labels, len(self.labels) if is_loose else 2)
        self._case_steps: dict[str | int, int] = {}
        self._verdicts: dict[tuple[float, int | None], Verdict] = {}

    @property
    def labels(self) -> tuple[str | int, ...]:
        return self.lineup.labels

    @property
    def left(self) -> int:
        return self.horizons[-1] - self.spent

    def admits(self, event: Event, number: int) -> bool:
        """Return whether a file's event of this `number` can come next, and keep note if not."""
        if reason := misfits.misfit(event, self.lineup, self.batches, self.left):
            self.misfits.append(f"event {number:,} {reason}")
        return not reason

    def apply(self, event: Event) -> None:
        self._verdicts.clear()
        getattr(self, f"_on_{event['kind']}")(event)

    def stats(self) -> ArmStatistics:
        return self.timeline.stats()

    def noise(self, stats: ArmStatistics, sigma: SigmaOrPooled | None = None) -> NoiseModel:
        """Return the noise model for `stats`, from `sigma` or else the header's, and its range.

        A `Problem` always has a sigma. One of half the range or more is ignored, since the range
        already implies that much.
        """
        stored, ends = self.header["sigma"], self.header["reward_range"]
        ends = (float(ends[0]), float(ends[1])) if ends else None
        implied = ends and stored and np.min(stored) >= (ends[1] - ends[0]) / 2
        if sigma is None:
            sigma = "pooled" if self.header.get("pooled") else None if implied else stored
        return NoiseModel(stats, sigma, ends)

    def comparison(self) -> Comparison:
        return Comparison(self._noise_by_block(), self._goal(0.95).alpha)

    def verdict(self, confidence: float = 0.95, favourite: int | None = None) -> Verdict:
        """Return the verdict that the report would give. It is cached until the next event."""
        if (key := (confidence, favourite)) not in self._verdicts:
            self._verdicts[key] = judge(self._noise_by_block(), self._goal(confidence), favourite)
        return self._verdicts[key]

    def report(
        self,
        source: str,
        confidence: float = 0.95,
        favourite: int | None = None,
        caveats: Sequence[str] = (),
        sigma: SigmaOrPooled | None = None,
    ) -> Advice:
        header, noise = self.header, self._noise_by_block(sigma)
        chooser = f", chosen by {header['agent']['class']}" if header["agent"] else ""
        description = (
            f"{source}: {noise.stats.pulls.sum():,} results of {len(self.labels):,} arms, from a "
            f"budget of {self.horizons[-1]:,}{chooser}"
        )
        return Advice(
            noise.stats,
            noise,
            self._goal(confidence),
            description,
            favourite=favourite,
            doubts=[*caveats, *([misfits.caveat(self.misfits)] if self.misfits else [])],
            notes=self._assumptions(),
            nouns=Nouns(pulls="calls", measure="mean score") if "contents" in header else Nouns(),
        )

    def _noise_by_block(self, sigma: SigmaOrPooled | None = None) -> NoiseModel:
        noun = "case" if self.cases else "batch" if self.batches else "pull"
        return self.noise(self.timeline.snapshot(noun), sigma)

    def _goal(self, confidence: float) -> Goal:
        minimize, tolerance = self.header.get("minimize", False), self.header.get("tolerance", 0)
        arms = self.lineup
        return Goal(
            minimize, tolerance, confidence, arms.top, arms.control, arms.retired, self._joined
        )

    def _assumptions(self) -> list[str]:
        texts = []
        if lost := sum(record.awaited.total() for record in self.batches if record.abandoned):
            texts.append(f"The results given up on ({lost:,}) were like those that came.")
        if batches := {correction.batch for correction in self.corrections}:
            which = f"{len(batches):,} batches" if len(batches) > 1 else f"batch {min(batches)}"
            texts.append(
                f"The corrections to {which}, and any results still to trickle in, favour no arm."
            )
        return texts

    def _on_pull(self, event: Event) -> None:
        self.spent += 1
        self.timeline.add_result(self.timeline.begin(self.spent, 1), event["arm"], event["reward"])

    def _on_batch(self, event: Event) -> None:
        arms, counts = event["arms"], event["counts"]
        self.rounds, self.latest = self.rounds + 1, []
        self.laid_out = event.get("laid_out", False)
        if "python" in event:
            self.pythons.add(event["python"])
        for case in event.get("cases", [None]):
            number = len(self.batches) + 1
            step = (
                self._step_of(case, sum(counts))
                if case
                else self.timeline.begin(number, sum(counts))
            )
            record = BatchRecord(number, step, arms, counts, self.header["seed"])
            if case:
                record.case = case[0]
                self.cases.append(tuple(case))
            self.batches.append(record)
            self.latest.append(record)
            self.spent += sum(counts)
            self._expect(record, record.asked, 1)

    def _step_of(self, case: tuple[int, str], size: int) -> int:
        """Return the step for a case. Its repeats and copies share one, as they are one block."""
        place, digest = case
        if (key := digest or place) not in self._case_steps:
            self._case_steps[key] = self.timeline.begin(place + 1, size)
        return self._case_steps[key]

    def _on_results(self, event: Event) -> None:
        self.timeline.add_results(self._settle(event).step, event["arms"], event["rewards"])

    def _on_totals(self, event: Event) -> None:
        step, rates = self._settle(event).step, self.header["reward_range"] == [0, 1]
        for arm, count, total in zip(event["arms"], event["counts"], event["totals"], strict=True):
            self.timeline.add_total(step, arm, count, total, rates)

    def _on_correct(self, event: Event) -> None:
        record, arms = self.batches[event["batch"] - 1], event["replaced"]
        old = {arm: (record.entered(arm), record.sums.get(arm, 0.0)) for arm in arms}
        self._expect(record, Counter({arm: record.entered(arm) for arm in arms}), 1)
        self.earlier.forget(record, arms)
        self.timeline.remove(record.step, arms)
        record.forget(event)
        (self._on_totals if "totals" in event else self._on_results)(event)
        for arm in arms:
            new = record.entered(arm), record.sums.get(arm, 0.0)
            self.corrections.append(Correction(record.number, self.labels[arm], *old[arm], *new))

    def _on_abandon(self, event: Event) -> None:
        record = self.batches[event["batch"] - 1]
        self._expect(record, record.awaited, -1)
        record.abandoned = True

    def _on_extend(self, event: Event) -> None:
        self.horizons.append(event["horizon"])

    def _on_retire(self, event: Event) -> None:
        self.lineup = self.lineup.without(event["arm"])

    def _on_add(self, event: Event) -> None:
        self._joined += bool(self._joined or self.corrections or self.stats().pulls.any())
        self.lineup = self.lineup.with_arm(event["label"])
        self.timeline.set_arms(self.labels)

    def _on_contents(self, event: Event) -> None:
        self.contents.append(event["contents"])

    def _settle(self, entry: Event) -> BatchRecord:
        record = self.batches[entry["batch"] - 1]
        self._expect(record, arrivals(entry), -1)
        self.earlier.add(entry)
        record.keep(entry)
        return record

    def _expect(self, record: BatchRecord, counts: Counter[int], sign: int) -> None:
        if not record.abandoned:
            for arm, count in counts.items():
                self.timeline.pending[arm] += sign * count
