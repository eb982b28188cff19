"""What a release promises, as JSON. Run this file with a new folder's name to pin a release."""

import importlib
import inspect
import itertools
import json
import sys
from pathlib import Path

import gymnasium as gym
import typer

import bandit_gym
from bandit_gym import agents, cli

MODULES = ["", ".agents", ".cli", ".envs", ".instances", ".plots", ".theory", ".wrappers"]
RL_NAMES = ["BanditVecEnv", "SB3Agent", "SymmetricPolicy"]
ENVS = {
    "BernoulliBandit-v0": {"n_arms": 5, "gap": 0.2, "horizon": 400},
    "GaussianBandit-v0": {"means": [0.3, 0.0, -0.4, 0.25], "sigma": 0.7, "horizon": 400},
    "AdversarialBandit-v0": {"n_arms": 3, "horizon": 400},
}
# Added to an env's arguments, and to a case's name.
VARIANTS = {
    "batches": {"batch_size": 30},
    "late": {"batch_size": 20, "delay": 2, "minimize": True, "tolerance": 0.1},
    "totals": {"batch_size": 30, "draws": "totals"},
    "shares": {"batch_size": 30, "min_share": 0.1},
    "pair": {"n_arms": 2, "horizon": 40},
}


def arguments(function):
    if isinstance(function, type) and issubclass(function, Warning):  # it has no signature
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def resolve(name):
    module, _, attributes = name.partition(":")
    thing = importlib.import_module(module)
    for attribute in attributes.split("."):
        thing = getattr(thing, attribute)
    return thing


def names():
    """Each public name, with its arguments if it is ours to call."""
    found = {}
    for module in (f"bandit_gym{suffix}" for suffix in (*MODULES, ".wrappers.vector")):
        extra = RL_NAMES if module.endswith("wrappers") else []
        for name in (*importlib.import_module(module).__all__, *extra):
            thing = resolve(f"{module}:{name}")
            found[f"{module}:{name}"] = arguments(thing) if callable(thing) else None
            for base in reversed(getattr(thing, "__mro__", ())):
                members = vars(base) if base.__module__.startswith("bandit_gym") else ()
                for member in (member for member in members if member[0] != "_"):
                    value = getattr(thing, member)
                    found[f"{module}:{name}.{member}"] = (
                        arguments(value) if callable(value) else None
                    )
    return found


def flags():
    root = typer.main.get_command(cli.app)
    return {
        name: sorted(flag for parameter in command.params for flag in parameter.opts)
        for name, command in {"": root, **root.commands}.items()
    }


def env_arguments():
    ids = [i for i, spec in gym.registry.items() if "bandit_gym" in str(spec.entry_point)]
    return {i: resolve(gym.spec(i).entry_point)._arguments() for i in ids}


def trials(name, env, variant=None):
    """None where the agent refuses the env."""
    options = ENVS[env] | VARIANTS.get(variant, {})
    try:
        results = bandit_gym.evaluate(getattr(agents, name)(), env, trials=4, seed=7, **options)
    except ValueError:
        return None
    columns = results.trials[["regret", "pulls", "recommended", "best_arm"]].to_dict("list")
    return columns | {"arm_pulls": results.arm_pulls().iloc[:, 0].tolist()}


def cases():
    for name, env in itertools.product(agents._BUILT_IN, ENVS):
        yield f"{name} {env}"
        yield from (f"{name} {env} {variant}" for variant in VARIANTS if variant != "pair")
    yield "BayesOptimal BernoulliBandit-v0 pair"


def write(path, pin):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in pin.items())
    path.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    played = {case: trials(*case.split()) for case in cases()}
    pins = {"names": names(), "flags": flags(), "envs": env_arguments(), "trials": played}
    for kind, pin in pins.items():
        write(Path(sys.argv[1], f"{kind}.json"), pin)
