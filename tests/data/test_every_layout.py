"""One experiment in every layout, however it is dressed: the same means, or stopped by name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.readings import means, results, suggested

ENGLISH = ["variant", "converted", "visitors", "conversions", "rate", "day", "count", "Total"]
NAMES = [
    [*ENGLISH, "Rep", "id"],
    ["Sorte", "gekauft", "Besucher", "Käufe", "Quote", "Tag", "Anzahl", "Summe", "Messung", "Nr"],
    ["案", "購入", "訪問者数", "購入数", "購入率", "日", "件数", "合計", "測定", "番号"],
]


class Experiment:
    """Each layout gives a table, its column of labels, and those that a total row sums."""

    def __init__(self, seed, names, derived):
        rng, self.derived = np.random.default_rng(seed), derived
        self.arm, self.outcome, self.size, self.wins, self.rate, *rest = names
        self.day, self.count, self.total, self.replicate, self.counter = rest
        labels = ["north", "south", "east", "west"][: rng.integers(2, 5)]
        arms = rng.choice(labels, 900, p=rng.dirichlet([9] * len(labels)))
        chances = pd.Series(rng.uniform(0.1, 0.6, len(labels)), labels)
        self.visits = pd.DataFrame(
            {self.arm: arms, self.outcome: 1 * (rng.random(900) < chances[arms].to_numpy())}
        )
        self.days = rng.integers(1, 5, 900)
        self.scores = pd.DataFrame(rng.normal(50, 9, (8, len(labels))).round(1), columns=labels)
        self.means = self.visits.groupby(self.arm)[self.outcome].mean().to_dict()

    def log(self):
        return self.visits, None, []

    def totals(self, *by):
        groups = self.visits.assign(**{self.day: self.days}).groupby([*by, self.arm])[self.outcome]
        table = groups.agg(**{self.size: "size", self.wins: "sum"}).reset_index()
        return table, self.arm, [self.size, self.wins]

    def daily(self):
        return self.totals(self.day)

    def rates(self):
        table = self.totals()[0]
        table[self.rate] = (table.pop(self.wins) / table[self.size]).round(6)
        return table, None, []

    def value_counts(self):
        return self.visits.value_counts(sort=False).reset_index(name=self.count), None, []

    def ratings(self):
        table = pd.crosstab(self.visits[self.arm], self.visits[self.outcome])
        return self._wide(table.rename(columns=str), self.arm)

    def scored_log(self):
        self.means = self.scores.mean().to_dict()
        return (
            self.scores.melt(
                var_name=self.arm, value_name="score" if self.arm == "variant" else self.outcome
            ),
            None,
            [],
        )

    def replicates(self):
        self.means = self.scores.mean().to_dict()
        return self._wide(
            self.scores.T.rename(columns=lambda k: f"{self.replicate} {k + 1}"), self.arm
        )

    def columns(self):
        self.means = self.scores.mean().to_dict()
        return self._wide(self.scores.set_axis(range(1, 9)), self.day)

    def _wide(self, table, label):
        table = table.assign(**{self.total: table.sum(axis=1).round(1)}) if self.derived else table
        return table.rename_axis(label).reset_index(), label, list(table)

    def laid_out(self, layout, counter, total):
        table, label, summed = getattr(self, layout)()
        if total and label:
            closing = table[summed].sum().round(1).to_dict() | {label: self.total}
            table = pd.concat([table, pd.DataFrame([closing])], ignore_index=True)
        if self.derived and self.wins in table:
            table[self.rate] = (100 * table[self.wins] / table[self.size]).round(1)
        if counter:
            table.insert(0, self.counter, range(1, len(table) + 1))
        return table


LAYOUTS = "log totals daily rates value_counts ratings scored_log replicates columns"


@pytest.mark.parametrize("layout", LAYOUTS.split())
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(NAMES), st.booleans(), st.booleans(), st.booleans())
def test_the_same_means_or_stopped_by_name(layout, seed, names, counter, total, derived):
    experiment = Experiment(seed, names, derived)
    table = experiment.laid_out(layout, counter, total)
    expected = pytest.approx(experiment.means, abs=1e-5)
    try:
        found = results(table)
        stop = found.table.caveats[0] if found.status == "open" else None
    except ValueError as refusal:
        stop = str(refusal)
    if stop is None:
        assert means(found) == expected
    else:  # only a foreign name leaves a doubt, and one of the lines offered must settle it
        assert names[0] != "variant", stop
        assert any(repr(name) in stop for name in table)
        assert expected in [means(results(table, **line)) for line in suggested(stop)], stop
