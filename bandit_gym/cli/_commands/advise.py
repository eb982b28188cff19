"""`bandit-gym advise`."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.models import OptionInfo

from bandit_gym._core.warnings import AdviceWarning
from bandit_gym.cli._agents import parse_agents
from bandit_gym.cli._env_flags import Minimize, MinShare, ReaderFlags, SigmaOrPooled, Tolerance
from bandit_gym.cli._groups import examples
from bandit_gym.cli._options import Seed
from bandit_gym.cli._output import Explain, Output
from bandit_gym.cli._values import parse_by_label, parse_value


def _text(*names: str, metavar: str, help: str) -> OptionInfo:
    return typer.Option(*names, metavar=metavar, help=help)


@examples(
    "advise results.csv --next 20000",
    "advise results.csv --control old --min-share old=10% --next 20000",
    "advise results.csv --control old --guardrail refunds=lower --expected-split equal",
    "advise screen.csv --block plate --top 3 --sigma pooled --next 96",
    "advise latencies.csv --minimize --tolerance 5 --html report.html",
    "advise results.csv --next 96 -a 'HeadStart(25)' --pending A=40,B=56",
)
def command(
    table: Annotated[Path, typer.Argument(help="A file of all the results so far.")],
    next_batch: Annotated[
        str | None, _text("--next", metavar="N", help="Split this many more pulls.")
    ] = None,
    agent: Annotated[
        str | None,
        _text("--agent", "-a", metavar="AGENT", help="Who splits them; default TopTwoThompson."),
    ] = None,
    minimize: Minimize = False,
    tolerance: Tolerance = None,
    pending: Annotated[
        list[str] | None, _text(metavar="ARM=N,...", help="Pulls whose results are still to come.")
    ] = None,
    horizon: Annotated[
        str | None,
        _text("--horizon", "--budget", "-T", metavar="N", help="The whole budget, as planned."),
    ] = None,
    sigma: SigmaOrPooled = None,
    reward_range: Annotated[
        str | None, _text(metavar="LOW,HIGH", help="The least and greatest possible result.")
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the intervals and the verdict.")] = 0.95,
    seed: Seed = 0,
    control: Annotated[
        str | None, _text(metavar="ARM", help="Measure each arm's lift against this one.")
    ] = None,
    min_share: MinShare = None,
    top: Annotated[int, typer.Option(help="How many of the best arms to find.")] = 1,
    guardrails: Annotated[
        list[str] | None,
        _text(
            "--guardrail",
            metavar="COLUMN=WAY",
            help="Another outcome, and whether lower or higher is better. Repeat for more.",
        ),
    ] = None,
    expected_split: Annotated[
        list[str] | None,
        _text(metavar="SHARES", help="Check the arms' counts: equal, or as A=90%,B=10%."),
    ] = None,
    paused: Annotated[
        list[str] | None,
        _text("--pause", metavar="ARM", help="Give it none of the next batch. Repeat for more."),
    ] = None,
    explain: Explain = False,
    *,
    reading: ReaderFlags,
    output: Output,
) -> None:
    """Judge a real experiment's results so far, and split its next batch."""
    from bandit_gym._live import advise
    from bandit_gym._workers import compile_notice

    texts = {"pending": pending, "sigma": sigma, "min_share": min_share}
    texts |= {"guardrails": guardrails, "expected_split": expected_split}
    given = {name: parse_by_label(name, x) for name, x in texts.items() if x}
    given |= {} if tolerance is None else {"tolerance": parse_value(tolerance)}
    given |= {"next_batch": _count(next_batch), "horizon": _count(horizon)}
    given |= {"minimize": minimize, "confidence": confidence, "seed": seed}
    given |= {"control": control, "top": top, "paused": paused or ()}
    with warnings.catch_warnings(), compile_notice():
        warnings.simplefilter("ignore", AdviceWarning)  # they are printed beside the verdict
        splitter, ends = _one_agent(agent), _ends(reward_range)
        advice = advise(table, splitter, reward_range=ends, **given, **reading.arguments())
    if advice.table["next_pulls"].any():  # a split is of no use with some arms left out
        output.all_rows = True
    output.show(advice, explain=explain)


def _count(text: str | None) -> Any:
    return None if text is None else parse_value(text.replace(",", "_"))


def _ends(text: str | None) -> Any:
    try:
        return text and tuple(float(end) for end in text.strip("()[] ").split(","))
    except ValueError:
        raise ValueError(f"--reward-range takes two numbers, as 0,500; got {text!r}") from None


def _one_agent(spec: str | None) -> Any:
    from bandit_gym.experiments import Grid

    if spec is None:
        return None
    (agent,) = parse_agents([spec], sweep=False).values()
    members = [member[1] for member in agent._members] if isinstance(agent, Grid) else [agent]
    if len(members) > 1:
        raise ValueError(f"{spec} is a grid of {len(members)} agents; advise takes one")
    return members[0]
