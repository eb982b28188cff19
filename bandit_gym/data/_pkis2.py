"""The Published Kinase Inhibitor Set 2, prepared as the paper prepared it."""

from typing import Any

import numpy as np

from bandit_gym._core import checks
from bandit_gym.data._header import Roles, key, listing, positions
from bandit_gym.data._reader import named, open_table
from bandit_gym.instances import Instance
from bandit_gym.instances._builtin import Gaussian

_NOT_KINASES = ("", "regno", "compound", "chemotype", "smiles", "90", "80", "70")


def read_pkis2(
    path: Any, kinase: str, objective: str, columns: Any = None, **reading: Any
) -> Instance:
    sign = (
        1 if checks.choice("objective", objective, ("control", "inhibition")) == "control" else -1
    )
    roles = Roles(columns, ("compound",))
    needs = "a Compound column, and a column of percent inhibition for each kinase"
    table = open_table(path, named(lambda names: roles.all_in(names, "compound")), needs, **reading)
    compound = roles.find(table.name, table.names, "compound")
    found = [i for i in positions(table.names, kinase) if key(table.names[i]) not in _NOT_KINASES]
    if len(found) != 1:
        kinases = [name for name in table.names if key(name) not in _NOT_KINASES]
        problem = "several columns for the" if found else "no"
        raise ValueError(
            f"{table.name} has {problem} kinase {kinase!r}; {checks.suggestion(kinase, kinases)}"
        )

    rows = table.whole()
    (name_codes, names), (value_codes, values) = map(rows.distinct, (compound, found[0]))
    stray = (np.array(names)[name_codes] == "") & (np.array(values)[value_codes] == "")
    if stray.any():
        where = ", ".join(map(str, rows.row_numbers[stray][:10]))
        table.notes.append(f"dropped {stray.sum()} row(s) with no compound and no value: {where}")
    rows = rows.only(~stray)
    labels = np.array(rows.row_labels(compound), object)
    inhibition = rows.numbers(found[0], 0, 100, kind="percent")

    keep = (inhibition > 0) & (inhibition < 100)
    if inactive := (inhibition == 0).sum():
        table.notes.append(f"dropped {inactive} compound(s) with 0% inhibition")
    if complete := list(labels[inhibition == 100]):
        table.notes.append(
            f"dropped for 100% inhibition, whose log is infinite: {listing(complete)}"
        )
    control = 1 - inhibition / 100
    scores = control if sign > 0 else inhibition / 100
    if len(ties := np.flatnonzero(keep & (scores == scores[keep].max(initial=0)))[1:]):
        keep[ties] = False
        table.notes.append(f"dropped for tying with the best: {listing(list(labels[ties]))}")
    table.notes.append(f"{table.names[found[0]]}, {objective}; regret is on the scale of fractions")
    instance = table.build(Gaussian, sign * np.log(control[keep]), 1.0, list(labels[keep]))
    instance._scores = scores[keep]
    return instance
