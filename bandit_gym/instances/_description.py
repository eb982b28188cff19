"""An instance in plain words."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from bandit_gym.instances._instance import Instance


def describe(instance: "Instance") -> str:
    text = f"{instance.n_arms:,} arms"
    if instance.means is not None:
        best, second = np.argsort(-instance.means, kind="stable")[:2]
        text += (
            f"; best {instance.labels[best]!r} with mean {instance.means[best]:.7g}"
            f"; gap {instance.means[best] - instance.means[second]:.4g}"
        )
    if origin := instance._origin:
        return "\n  ".join([f"{origin.name}: {origin.rows:,} rows, {text}", *origin.notes])
    return text
