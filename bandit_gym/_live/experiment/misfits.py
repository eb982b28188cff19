"""Events that cannot follow from those before them in a file.

Up to 0.3.0, an open experiment did not notice that its file had been restored or started over, and
went on writing the events of the history that it remembered.
"""

from collections.abc import Sequence

from bandit_gym._live.experiment.batch import BatchRecord, arrivals
from bandit_gym._live.experiment.lineup import Lineup
from bandit_gym._live.storage.log import Event


def misfit(event: Event, lineup: Lineup, batches: Sequence[BatchRecord], left: int) -> str | None:
    """Say why an event cannot come next, with `left` pulls of the budget; or return None."""
    kind, n_arms = event["kind"], len(lineup.labels)
    arms = [event["arm"]] if "arm" in event else event.get("arms", [])
    if max(arms, default=0) >= n_arms or len(event.get("dealt", lineup.labels)) != n_arms:
        return "is about other arms"
    if "batch" in event:
        return _batch_misfit(event, batches)
    if kind in ("pull", "batch") and sum(event.get("counts", [1])) > left:
        return "goes over the budget"
    try:
        if kind == "retire":
            lineup.without(event["arm"])
        elif kind == "add":
            lineup.with_arm(event["label"])
    except ValueError:
        return f"cannot {kind} its arm"
    return None


def _batch_misfit(event: Event, batches: Sequence[BatchRecord]) -> str | None:
    if (number := event["batch"]) > len(batches):
        return f"is about batch {number}, which had not been handed out"
    if event["kind"] == "abandon":
        return None
    batch = batches[number - 1]
    room = batch.asked if event["kind"] == "correct" else batch.awaited
    is_over = any(count > room[arm] for arm, count in arrivals(event).items())
    if is_over or max(event.get("places") or [0]) >= batch.asked.total():
        return f"holds more results than batch {number} awaited"
    return None


def caveat(misfits: list[str]) -> str:
    """Return the warning for a file with these misfits, each of which names its event."""
    others = f", and {len(misfits) - 1:,} more like it" if misfits[1:] else ""
    return (
        f"The file's {misfits[0]}, so it is left out{others}. The file was probably restored or "
        "started over while another program had it open. Check the batches against your own "
        "records, and enter any missing results again."
    )
