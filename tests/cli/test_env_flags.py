"""Flags become env arguments, and a refusal's advice comes back as flags."""

import shlex
import tomllib

import pytest
import typer
from data.readings import SAMPLES, lines, suggested_flags

from bandit_gym._core import option_syntax
from bandit_gym.cli._commands import app
from bandit_gym.cli._env_flags import EnvFlags, ReaderFlags
from helpers import assert_mentions


def test_flags_become_arguments():
    options = EnvFlags(
        arm="007", column=["totals=n"], values="alive=1, dead=0", sigma="A=2,B=6", minimize=True
    )
    assert options.arguments() == {
        "columns": {"arm": "007", "totals": "n"},
        "values": {"alive": 1, "dead": 0},
        "sigma": {"A": 2, "B": 6},
        "minimize": True,
    }
    assert ReaderFlags().arguments() == {}
    with pytest.raises(ValueError, match=r"sigma.*twice"):
        EnvFlags(sigma="2", settings=["sigma=3"]).arguments()


@pytest.mark.parametrize(
    ("env", "table", "best"),
    [
        (
            "Empirical",
            "the page,device,who's bought,ms|A,m,1,5|B,m,0,7|A,d,0,2|B,d,0,3",
            ["best 'A'"],
        ),
        (
            "Empirical",
            "variant,users,sessions,orders|A,10,15,5|B,10,14,6",
            ["best 'B'", "mean 0.6"],
        ),
        (
            "Empirical",
            'arm,status|A,"dead, sadly"|B,alive|A,NA|A,alive|B,alive',
            ["best 'B'", "mean 1"],
        ),
        ("Bernoulli", "page,open rate,click rate|A,0.2,0.5|B,0.3,0.1", ["best 'A'", "mean 0.5"]),
    ],
)
def test_a_refusal_gives_flags_that_work(cli, write, env, table, best):
    command = ["bounds", f"{env}Bandit-v0", "--path", write(lines(table))]
    status, _, error = cli(*command)
    assert status == 2
    assert "columns=" not in error
    answers = []
    for flags in suggested_flags(error):
        status, out, error = cli(*command, *flags)
        for more in suggested_flags(error) if status else ():  # as for a blank, after the words
            status, out, _ = cli(*command, *flags, *more)
            answers.append(out)
        assert status == 0
        answers.append(out)
    assert any(all(text in out for text in best) for out in answers)


def test_an_analysts_words(cli):
    assert_mentions(cli("bounds", "--baseline", "3%", "--lift", "10%")[1], "0.03 to 0.033")
    status, _, error = cli("bounds", "--baseline", "0.03", "--lift", "10")
    assert (status, "--lift 10%" in error) == (2, True)


def test_each_caller_gets_its_own_syntax():
    wanted = {"columns": {"arm": "test group", "totals": "n"}, "missing": "drop", "rescale": True}
    with option_syntax.using(option_syntax.flag):
        assert shlex.split(option_syntax.option(**wanted)) == [
            *("--arm", "test group", "--column", "totals=n"),
            *("--missing", "drop", "--set", "rescale=True"),
        ]
    with option_syntax.using(option_syntax.study_line):
        assert tomllib.loads(f"env = {{{option_syntax.option(**wanted)}}}")["env"] == wanted
    assert option_syntax.option(missing="drop", sigma=...) == 'missing="drop", sigma=...'


def options_of(command):
    options = typer.main.get_command(app).commands[command].params
    return [x for x in options if x.param_type_name == "option" and not x.is_flag]


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_no_command_drops_the_first_of_a_repeated_flag(command, cli):
    for option in (option for option in options_of(command) if not option.multiple):
        status, _, error = cli(command, option.opts[0], "1", option.opts[-1], "2")
        assert (status, f"{option.opts[0]} is given as '1' and as '2'" in error) == (2, True)


def test_repeated_flags_are_combined_where_that_has_a_meaning():
    flags = EnvFlags(
        arm=["drug", "dose"],
        block=["farm"],
        column=["block=plot", "replicates=r1", "replicates=r2", "totals=n", "totals=n"],
        values=["good=1", "bad=0,=0"],
        sigma=["a, b=2", "c=3"],
        means=["0.5,0.4", "0.5,0.4"],
    )
    roles = {"arm": ["drug", "dose"], "block": ["farm", "plot"], "replicates": ["r1", "r2"]}
    assert flags.arguments() == {
        "columns": roles | {"totals": "n"},
        "values": {"good": 1, "bad": 0, "": 0},
        "sigma": {"a, b": 2, "c": 3},
        "means": (0.5, 0.4),
    }


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--reward orders --reward visitors", "--reward is given as 'orders' and as 'visitors'"),
        ("--reward orders --column reward=visitors", "the reward is given as"),
        ("--column totals=a --column totals=b", "the totals is given as"),
        ("--block none --block date", "cannot go with another block"),
        ("--sigma 2 --sigma 3", "sigma is given twice"),
        ("--pending old=1 --pending old=2", "'old' both 1 and 2"),
        ("--values a=1,a=0", "'a' both 1 and 0"),
        ("-a UCB1 -a RoundRobin", "--agent is given as"),
    ],
)
def test_repeats_that_conflict_are_refused(cli, flags, message):
    status, _, error = cli("advise", SAMPLES / "segments.csv", *flags.split())
    assert (status, message in error) == (2, True), error


def test_the_same_value_twice_is_no_conflict(cli):
    assert cli("bounds", "--n-arms", 3, "-L", 3) == cli("bounds", "-L", 3)


@pytest.mark.parametrize("command", [[], ["advise"]])
def test_a_switch_is_not_shown_as_taking_a_value(cli, command):
    status, out, _ = cli(*command, "--help")
    assert (status, "--help" in out, "bool" in out.lower()) == (0, True, False)
