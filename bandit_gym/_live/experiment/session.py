"""An open experiment: its log, and the state and agent that are kept in step with it."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from bandit_gym._core.min_share import MinShare
from bandit_gym._core.warnings import StorageWarning, warn
from bandit_gym._hashing import JsonDict, by_old_rules, describe, is_ours
from bandit_gym._inference import SigmaOrPooled
from bandit_gym._live.experiment import misfits
from bandit_gym._live.experiment.drivers import Driver, ReplayMismatch
from bandit_gym._live.experiment.state import ExperimentState
from bandit_gym._live.report.advice import Advice
from bandit_gym._live.storage.database import FILES_LOCK
from bandit_gym._live.storage.log import Event, EventLog, Header, MemoryLog
from bandit_gym._store import Location, describe_agent, difference
from bandit_gym.agents import AnyAgent

# The header's entries that a caller may give new values when opening a stored experiment.
_RESTATED = ("labels", "tolerance", "control", "min_share", "top", "pooled")
# The entries that are ignored when deciding whether a file holds the same experiment.
_FREE = (*_RESTATED, "horizon", "migrated_from", "contents")


def _agent_entry(agent: AnyAgent | None) -> JsonDict | None:
    """Describe an agent for the header, naming its class without a hash of its code.

    The hash is not needed, because replaying the log shows whether the code still acts the same.
    """
    return None if agent is None else describe_agent(agent) | {"class": type(agent).__qualname__}


def control_entries(control: object, min_share: MinShare | None) -> Header:
    """Return the header's entries for the control and the minimum shares, with arms by name.

    They are not checked here; the experiment's state does that.
    """
    entries: Header = {} if control is None else {"control": str(control)}
    if isinstance(min_share, Mapping | pd.Series):
        min_share = {str(arm): share for arm, share in min_share.items()}
    if min_share is not None:
        entries["min_share"] = describe(min_share)
    return entries


def cannot_carry_on(path: Path | None, reason: str) -> ValueError:
    return ValueError(
        f"{path} can be read but not carried on: {reason}; "
        "give its history to advise, or start a new file"
    )


class Session:
    """An experiment's log, with a state and a driver that are kept up to date with it.

    `make_driver(state, longest_horizon)` makes the driver, which passes the log's events to the
    agent. It is called again whenever the log has to be replayed from the start.
    """

    def __init__(
        self,
        log: MemoryLog,
        header: Header,
        agent: AnyAgent | None,
        make_driver: Callable[[ExperimentState, int], Driver],
    ) -> None:
        self.log, self._make_driver = log, make_driver
        self._asked: Header = header | {"agent": _agent_entry(agent)}
        self._old_agent_entry = by_old_rules(lambda: _agent_entry(agent))
        self._seen, self._in_step = 0, False
        self._stored: Header | None = None
        self._has_our_agent = is_ours(type(agent))
        self._catch_up()
        if self.state.misfits:
            warn(f"{log.path}: {misfits.caveat(self.state.misfits)}", StorageWarning)
        if self._mismatch:
            warn(str(cannot_carry_on(log.path, self._mismatch)), StorageWarning)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Take the lock, and bring the state and driver up to date with what anyone has written."""
        with FILES_LOCK:
            self._catch_up()
            yield

    @contextlib.contextmanager
    def asking(self) -> Iterator[None]:
        """Guard a block that changes the driver: if it raises, the next use replays the log."""
        self._in_step = False
        yield
        self._in_step = True

    def write(self, kind: str, make: Callable[[], JsonDict]) -> None:
        """Append the event that `make` builds from the latest state, or nothing on any error."""
        with self.reading():
            # Build and check the event before opening the file for writing, so that a refused call
            # neither creates the file nor migrates it. If someone else has written meanwhile, build
            # it again.
            event, known = self._checked(kind, make), (self.state, self._seen)
            with self.log.writing(self.state.header):
                self._catch_up()
                if (self.state, self._seen) != known:
                    event = self._checked(kind, make)
                self._in_step = False
                if not self.driver.can_take(kind):
                    self._replay(event)
                if kind == "batch":
                    event |= self.driver.choose(event.pop("size"), event.pop("paused", ()))
                self.driver.follow(event)
                if kind in ("add", "retire"):
                    self.driver.check_settings()
                self.log.append(event)
            self._seen, self._in_step = self._seen + 1, True

    def _checked(self, kind: str, make: Callable[[], JsonDict]) -> Event:
        if reason := self.driver.obstacle:
            raise cannot_carry_on(self.log.path, reason)
        self.driver.check(event := {"kind": kind, **make()})
        return event

    def favourite(self) -> int | None:
        """Return the agent's recommendation, or None if there is no agent or no result yet."""
        return self.driver.recommend() if self.state.stats().pulls.any() else None

    def report(
        self,
        source: str,
        confidence: float,
        caveats: Sequence[str] = (),
        sigma: SigmaOrPooled | None = None,
    ) -> Advice:
        with self.reading():
            return self.state.report(source, confidence, self.favourite(), caveats, sigma)

    def _catch_up(self) -> None:
        if self._in_step:
            stored, events = self.log.read(self._seen)
            if stored == self._stored and all(self.driver.can_take(e["kind"]) for e in events):
                with contextlib.suppress(ReplayMismatch):  # the replay explains it
                    self._follow(events)
                    return
        self._replay()

    def _replay(self, coming: Event | None = None) -> None:
        """Rebuild the state and the driver from the whole log.

        `coming` is an event that is about to be written. If it raises the horizon, the driver is
        made for the new horizon.
        """
        self._in_step = False
        self._stored, events = self.log.read(0)
        header = self._agreed(self._stored, events) if self._stored else self._asked
        horizons = (event.get("horizon", 0) for event in [header, *events, coming or {}])
        self.state, self._seen, self._mismatch = ExperimentState(header), 0, ""
        self.driver = self._make_driver(self.state, max(horizons))
        try:
            self._follow(events)
        except ReplayMismatch as error:
            if coming and coming["kind"] == "extend":
                raise ValueError(
                    f"{header['agent']['class']} fitted its choices so far to the present budget, "
                    "so it cannot take a longer one; carry on from the results with advise"
                ) from None
            self.state, self._seen = _state_after(header, events), len(events)
            if coming or not self._may_be_mixed():
                raise ReplayMismatch(
                    f"{self.log.path}: {error}; restore its code as it was"
                ) from None
            self._mismatch = f"{error}, as happens if the file was replaced while it was open"
            self.driver = Driver(self.state, self._mismatch)
        self._in_step = False
        self.driver.check_settings()
        self._in_step = coming is None

    def _may_be_mixed(self) -> bool:
        """Return whether the agent's mismatch is more likely the file's fault than its code's.

        The file may mix two histories, as `misfits.py` explains. Format 1 was written whole, so it
        could not.
        """
        is_appended = "migrated_from" not in self.state.header
        return bool(self.state.misfits) or (self._has_our_agent and is_appended)

    def _follow(self, events: list[Event]) -> None:
        with self.asking():
            for number, event in enumerate(events, self._seen + 1):
                if self.state.admits(event, number):
                    self.driver.follow(event)
            self._seen += len(events)

    def _agreed(self, stored: Header, events: list[Event]) -> Header:
        """Check that the file holds the experiment asked for, and return the header to use.

        That is the stored header, with the caller's values for the entries in `_RESTATED`. The
        caller's number of arms may include any of those that were added after the experiment began.
        """
        asked, first = self._asked, stored["n_arms"]
        added = [event["label"] for event in events if event["kind"] == "add"]
        if first < asked["n_arms"] <= first + len(added):
            asked = asked | {"n_arms": first}
        if stored["agent"] == self._old_agent_entry:
            asked = asked | {"agent": stored["agent"]}
        reason = difference(_fixed(stored), _fixed(asked))
        if reason and asked["n_arms"] > first and "contents" not in asked:
            reason += "; for more arms, open it as it is and call add_arm()"
        names = [*(stored.get("labels") or [None] * first)[:first], *added]
        for arm, (there, here) in enumerate(zip(names, asked.get("labels", ()), strict=False)):
            reason = reason or (there and difference(there, here, f"arm {arm}"))
        if reason:
            raise ValueError(f"{self.log.path} holds a different experiment: {reason}")
        return stored | {name: asked[name] for name in _RESTATED if name in asked}


def _fixed(header: Header) -> Header:
    return {name: value for name, value in header.items() if name not in _FREE}


def file_at(location: Location) -> Path:
    """Return the file in which `find_best` keeps its scores, given that file or its folder."""
    path = Path(location).expanduser()
    return path / "find_best.sqlite" if path.is_dir() else path


def saved_report(path: Location, sigma: SigmaOrPooled | None = None) -> Advice:
    """Return the report on the experiment stored at `path`, which does not need its agent."""
    log = EventLog(path)
    header, events = log.read(0)
    if header is None:
        raise ValueError(f"{log.path} holds no experiment yet")
    return _state_after(header, events).report(log.path.name, sigma=sigma)


def _state_after(header: Header, events: list[Event]) -> ExperimentState:
    state = ExperimentState(header)
    for number, event in enumerate(events, 1):
        if state.admits(event, number):
            state.apply(event)
    return state
