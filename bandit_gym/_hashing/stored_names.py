"""How a stored run sees each class of ours that a user's object can hold.

A stored run hashes the user's agent, and so any agent, instance, env or result of ours inside it.
The hash covers each object's class name, and its attributes' names, order and values. This table
fixes those as they were when the class was released, so that the classes are free to change.

If `tests/release/test_held.py` fails after you change a class, say here what you changed:

| You have                                   | Add it to the class's             |
|--------------------------------------------|-----------------------------------|
| renamed the class                          | `name`                            |
| renamed an attribute                       | `renamed`                         |
| added a cache, or anything else derived    | `left_out`                        |
| added an option                            | `order`, and `values` by `unless` |
| removed an attribute, or changed its form  | `values`                          |

Never edit a name or its place in an `order`. A new agent needs its entry at once, and any other
new class when it is released.
"""

import copy
import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

ABSENT = object()  # what a function in `values` returns to leave its attribute out

StoredValue: TypeAlias = Callable[[Any], object]


@dataclass(frozen=True)
class Stored:
    """The stored form of a class and its subclasses. Lists of names are separated by spaces.

    An attribute that is not listed, such as one of a user's subclass, is stored as it is.

    Attributes:
        order: the stored attributes, in their stored order. An object need not have them all.
        when_set: stored attributes that have no fixed place, because the user's calls decide when
            they are set. Each is stored after those that were set before it.
        renamed: the stored name of each attribute that has another name today.
        values: by stored name, a function that works out the stored value from the object.
        left_out: the attributes that are not stored, by their names today.
        name: the class's stored name, if it has another today.
        nothing_else: whether to leave out all attributes that are not in `order`.
        public_only: whether a description shows only the public attributes. A hash has them all.
    """

    order: str
    when_set: str = ""
    renamed: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, StoredValue] = field(default_factory=dict)
    left_out: str = ""
    name: str = ""
    nothing_else: bool = False
    public_only: bool = False


def unless(name: str, default: object) -> StoredValue:
    """Store an option only where it is not at its default, as older runs lack it."""
    return lambda owner: ABSENT if getattr(owner, name) == default else getattr(owner, name)


def _records(name: str, fields: str = "", **derived: StoredValue) -> StoredValue:
    """Store an array of records with these fields, given as `name:dtype`; by default its own.

    `derived` has a function of the array for each field that the records no longer have.
    """
    layout = np.dtype([tuple(each.split(":")) for each in fields.split()], align=True)

    def stored(owner: Any) -> object:
        records = vars(owner).get(name, ABSENT)
        if not (isinstance(records, np.ndarray) and records.dtype.names):
            return records
        fresh = np.zeros(records.shape, layout if fields else records.dtype)  # zero padding too
        for key in fresh.dtype.names or ():
            fresh[key] = derived[key](records) if key in derived else records[key]
        return fresh

    return stored


def _own(name: str) -> StoredValue:
    return lambda owner: vars(owner).get(name, ABSENT)


# Problems and instances


def _timing(name: str) -> StoredValue:
    return lambda problem: getattr(problem, name) if problem.in_batches else ABSENT


def _instance(order: str, left_out: str = "", **values: StoredValue) -> Stored:
    return Stored(
        f"n_arms sigma reward_range _data _labels {order}",
        when_set="_untied minimize _pilot _guided",
        renamed={"_means_as_given": "_untied", "_with_guides": "_guided"},
        values=values,
        left_out=f"_ranked {left_out}",
    )


_INSTANCES = {
    "Problem": Stored(
        "n_arms horizon sigma reward_range batch_size delay",
        values={"batch_size": _timing("batch_size"), "delay": _timing("delay")},
    ),
    "Instance": _instance(""),
    "Bernoulli": _instance("means _drawn _counts _generated _origin _obstacle _assumed"),
    "Gaussian": _instance(
        "_noise means _drawn _counts _assumed _generated _origin _obstacle _scores"
    ),
    "Empirical": _instance(
        "_counts _mean_magnitudes means _kind _deviations _assumed _origin _obstacle",
        left_out="_is_bernoulli",
        _kind=lambda arms: arms._stored_source()[0] if arms._is_bernoulli else ABSENT,
    ),
    "RewardTable": _instance("_rounds _totals means _origin _obstacle _assumed"),
    "LateLeader": _instance(""),
    "ClippedGaussian": _instance("_noise _generated"),
    "CustomDistribution": _instance("means _sample"),
    "CustomAdversary": _instance("_rewards"),
    "Assumptions": Stored(
        "notes sigma_source doubts apart",
        renamed={"caveats": "doubts", "ends_apart": "apart"},
        values={"notes": lambda assumed: tuple(note.text for note in assumed.notes)},
        name="Assumed",
    ),
    "Origin": Stored("name sha256 rows notes", left_out="selection", name="_Origin"),
    "DrawnMeans": Stored("function n_arms"),
    "SeededGenerator": Stored("_rng _key _fresh"),
    "_InstanceFamily": Stored("_members _build"),
}


# Envs and wrappers


def _if_seeded(value: StoredValue) -> StoredValue:
    """Leave out the progress of episodes that were never seeded, which differs in every process."""
    return lambda episodes: value(episodes) if episodes.seeded else ABSENT


def _env_generator(name: str) -> StoredValue:
    """Leave out an unseeded env's generator too, unless it is the user's own (seed -1)."""
    return lambda env: (
        _own(name)(env) if env._episodes.seeded or env._np_random_seed == -1 else ABSENT
    )


def _spaces(*names: str) -> dict[str, StoredValue]:
    """Leave out the generators of a vector env's spaces, which Gymnasium seeds at random."""

    def without_generator(name: str, env: Any) -> object:
        space = copy.copy(getattr(env, name))
        space._np_random = None
        return space

    return {name: functools.partial(without_generator, name) for name in names}


_TRIAL = """kind:i8 noise:f8 n_arms:i8 horizon:i8 mirror:f8 minimize:? adversarial:? shuffle:?
    summary:? seed:u8 number:i8 stride:i8 key:u8 t:i8 collected:f8 last_arm:i8 last_reward:f8
    supplied:f8 recommended:i8 scored:i8"""
_LINE = "count:i8 drawn:f8 pulls:i8 total:f8 new_pulls:i8 new_total:f8 dealt:i8 index:f8 winner:i8"
_PROGRESS = {
    "arms": _records("arms", "id:i8 key:u8 mean:f8 score:f8 pulls:i8 total:f8"),
    "trials": _records("trials", _TRIAL),
    "_gains": _own("_gains"),
    "_generators": _own("_generators"),
    "clocks": _records("clocks", "batch_size:i8 delay:i8 placed:i8 arrived:i8"),
    "lines": _records("lines", _LINE),
    "rings": _records("rings", "pulls:i8 total:f8"),
}
_EPISODES = Stored(
    """setting instance data supplied lanes width arms trials _gains
    clocks lines rings listed _summary""",
    when_set="_generators listing",
    values={name: _if_seeded(value) for name, value in _PROGRESS.items()},
    left_out="seeded",
)
_GENERATOR = {name: _env_generator(name) for name in ("_np_random", "_np_random_seed")}
_WRAPPER = "_saved_kwargs env _action_space _observation_space _metadata _cached_spec"
_VECTOR_WRAPPER = """env _observation_space _action_space _single_observation_space
    _single_action_space _metadata"""

_ENVS = {
    "Setting": Stored(
        "instance horizon shuffle tolerance batch_size delay min_share draws shares problem",
        values={
            "min_share": unless("min_share", 0),
            "draws": unless("draws", "pulls"),
            "shares": lambda setting: setting.shares if setting.min_share else ABSENT,
        },
    ),
    "Episodes": _EPISODES,
    "EpisodesInBatches": dataclasses.replace(_EPISODES, name="BatchedEpisodes"),
    "BanditEnv": Stored(
        """_setting instance problem action_space observation_space render_mode metadata
        _observation _early_stop _n_actions _episodes _started _running""",
        when_set="_np_random _np_random_seed _pinned spec",
        values=_GENERATOR,
    ),
    "BanditVectorEnv": Stored(
        """_setting instance problem num_envs _mode metadata render_mode single_action_space
        single_observation_space action_space observation_space _n_actions _episodes _ended""",
        when_set="_np_random _np_random_seed spec closed",
        values=_GENERATOR
        | _spaces("action_space", "observation_space")
        | _spaces("single_action_space", "single_observation_space"),
    ),
    "TradeOffReward": Stored(f"{_WRAPPER} weight"),
    "RecordTrials": Stored(f"_tally {_WRAPPER}", renamed={"_running_statistics": "_tally"}),
    "vector.TradeOffReward": Stored(f"{_VECTOR_WRAPPER} weight"),
    "vector.RecordTrials": Stored(
        f"{_VECTOR_WRAPPER} _tally", renamed={"_running_statistics": "_tally"}
    ),
    "RunningStatistics": Stored("_episodes _times _curves _count _failures _means _squares"),
}


# Agents


def _compiled(settings: str = "", **values: StoredValue) -> Stored:
    return Stored(
        f"{settings} _constant_names _single _supported _states _arms _problem _books",
        renamed={"_batch_state": "_books"},
        values={"_states": _records("_states"), "_arms": _records("_arms"), **values},
        left_out="_algorithm",
        public_only=True,
    )


_QUEUE = """pending:i8 take:i8 new_pulls:i8 judged:i8 winner:i8 new_total:f8 chance:f8 inverse:f8
    mean:f8 width:f8 index:f8 peak:f8 below:f8 mass:f8 out:?"""

_AGENTS = {
    "CompiledAgent": _compiled(),
    "AlmostTracking": _compiled("c"),
    "BoBWLilUCB": _compiled("gamma sigma epsilon beta"),
    "ContinuousRejects": _compiled("aggressive sigma"),
    "DiscountedThompson": _compiled("discount sigma"),
    "DiscountedUCB": _compiled("discount xi sigma"),
    "EBTC": _compiled("epsilon"),
    "EpsilonGreedy": _compiled("epsilon"),
    "Exp3P": _compiled("gamma eta"),
    "ExploreThenCommit": _compiled("share"),
    "HeadStart": _compiled("h gap failure sigma"),
    "HorizonUCB": _compiled("future sigma"),
    "IMED": _compiled("sigma"),
    "KLUCB": _compiled("c sigma"),
    "LilUCB": _compiled("delta heuristic sigma"),
    "MOSS": _compiled("scale sigma"),
    "NSE": _compiled("p"),
    "SequentialHalving": _compiled("keep_rewards"),
    "ThompsonSampling": _compiled("sigma"),
    "TopTwoThompson": _compiled("sigma beta"),
    "TrackAndStop": _compiled("delta sigma"),
    "TsallisINF": _compiled("reduced_variance", reduced_variance=unless("reduced_variance", False)),
    "UCB1": _compiled("sigma"),
    "UCBAlpha": _compiled("alpha delta sigma"),
    "UCBE": _compiled("a alpha h2 sigma"),
    "UGapEb": _compiled("a h2 sigma"),
    "PlaysInBatches": Stored("", name="Batching"),
    "PendingPulls": Stored(
        "turns queues odds",
        values={
            "turns": _records("turns", "batch_size:i8 delay:i8 issued:i8 spent:f8 over:?"),
            # No algorithm sets both of the fields that share `peak`.
            "queues": _records("queues", _QUEUE, peak=lambda q: q["log_scale"] + q["priority"]),
            "odds": _records("odds", "pulls:i8 inverse:f8"),
        },
    ),
    "BayesOptimal": Stored("weight", nothing_else=True),
    "PolicyAgent": Stored(
        "policy initial_state observation early_stop",
        left_out="_early _single _n_arms _in_batches _player",
    ),
    "SB3Agent": Stored(
        "policy epsilon normaliser deterministic",
        renamed={"_policy": "policy", "_epsilon": "epsilon", "_normaliser": "normaliser"},
        nothing_else=True,
    ),
    "Normaliser": Stored("mean deviation clip"),
    # The networks' layers are not here: saved models fix their names and order too.
    "SymmetricPolicy": Stored(""),
    "SymmetricQPolicy": Stored(""),
    "_Arms": Stored("n_arms latent_dim_pi latent_dim_vf"),
    "_Duelling": Stored(""),
    "ArmFeatures": Stored("n_arms"),
    "BanditVecEnv": Stored(
        "env", when_set="_actions", values=_spaces("action_space", "observation_space")
    ),
    "Grid": Stored("_name _members"),
}


# Results. An `Advice` and a `LiveExperiment` have no entry: they hold the workings of the
# statistics, so they are the same only for as long as the statistics are.

_RESULTS = {
    "Results": Stored("env description horizon seed _env _entries _rows", when_set="trials"),
    "Frontier": Stored("results _family worst_case notes _solvable points", when_set="exact"),
    "Study": Stored(
        "results", left_out="_equal_split _equal_split_names _doubts _drifts _every_board"
    ),
    "Reproduction": Stored("table matches"),
    "Plan": Stored(
        """_facts failure horizon description warnings notes _longest _options search table best
        power"""
    ),
    "Batch": Stored("number _record _labels counts pending", when_set="order"),
    "BatchRecord": Stored(
        """number step _seed case asked awaited sums by_place rewards unplaced corrected_by_arm
        abandoned"""
    ),
}

# By the class's name today. Where two classes share a name, one has its module's name in front.
STORED: dict[str, Stored] = _INSTANCES | _ENVS | _AGENTS | _RESULTS
