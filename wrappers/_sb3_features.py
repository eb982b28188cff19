"""Features of each arm, on a scale that suits a network, for any number of arms.

The last two features are always the time and the flag that asks for a recommendation.
"""

import torch
from torch import nn

from bandit_gym.wrappers._beliefs import Beliefs

_CALIBRATION = 10_000  # how many observations are used to measure the unit; a heuristic


def plain_features(observations: torch.Tensor) -> torch.Tensor:
    """Return each arm's features a pull at a time, where neither horizon nor noise is known."""
    shares, means, time, recommend = _split_summary(observations)
    behind = means - means.amax(1, keepdim=True)
    fewer = shares - shares.amax(1, keepdim=True)
    roots, unseen = shares.sqrt(), (shares == 0).float()
    columns = means, behind, roots, fewer, roots * means, roots * behind
    return _stacked(*(2 * column for column in columns), unseen, time, recommend)


class PosteriorFeatures(nn.Module):
    """Each arm's features a pull at a time, from the posterior of its mean, in units of noise."""

    size = 12
    horizon: torch.Tensor
    mean: torch.Tensor
    pulls: torch.Tensor
    noise: torch.Tensor
    binary: torch.Tensor

    def __init__(self, beliefs: Beliefs) -> None:
        super().__init__()
        for name, value in beliefs.items():  # as buffers, they count among the model's weights
            self.register_buffer(name, torch.tensor(value, dtype=torch.float32))

    def _posterior(self, observations: torch.Tensor) -> tuple[torch.Tensor, ...]:
        """Return each arm's pulls, mean and variance, and its lead over the best of the others.

        The lead comes twice: plain, and in standard deviations of the two arms' difference.
        """
        shares, means, _, _ = _split_summary(observations)
        pulls = shares.clamp(0) * self.horizon
        means = (means - self.mean) / self.noise * (pulls / (pulls + self.pulls))
        variances = 1 / (pulls + 1.5 * self.pulls)  # exact for a uniform prior on a rate
        if self.binary:
            rates = self.mean + means * self.noise
            variances = variances * (rates * (1 - rates)).clamp(1e-6) / self.noise**2
        first, second = means.topk(2, dim=1).indices.split(1, dim=1)
        rivals = torch.where(torch.arange(means.shape[1]) == first, second, first)
        lead = means - means.gather(1, rivals)
        joint = lead * (variances + variances.gather(1, rivals)).rsqrt()
        return pulls, means, variances, lead, joint

    def doubt(self, observations: torch.Tensor) -> torch.Tensor:
        """Return roughly the chance that an arm drawn from the posterior is not the best."""
        beats_leader = torch.special.ndtr(self._posterior(observations)[-1].clamp(max=0))
        odds = beats_leader / (1 - beats_leader)
        return 1 - (odds / odds.sum(1, keepdim=True)).square().sum(1)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        shares, _, time, recommend = _split_summary(observations)
        pulls, means, variances, lead, joint = self._posterior(observations)
        z, left = lead * variances.rsqrt(), (1 - time).clamp(0)
        counts = pulls.log1p()
        return _stacked(
            *map(_squashed, (means * (self.pulls / 2).sqrt(), variances.sqrt(), lead, z, joint)),
            z.clamp(-6, 0).square() / 8,
            ((left * self.horizon).log1p() - counts) / 4,
            counts / 4,
            shares,
            (lead >= 0).float(),
            left,
            recommend,
        )


class ArmFeatures(nn.Module):
    """Each arm's features in batches, with gaps in standard errors so that 0.003 can look like 0.3.

    An observation gives neither the horizon nor the rewards' spread. So the unit, about the
    standard error of a mean of all the pulls, is measured on the first observations of training,
    and saved with the weights.
    """

    size = 11
    squares: torch.Tensor
    count: torch.Tensor

    def __init__(self, n_arms: int) -> None:
        super().__init__()
        self.n_arms = n_arms
        for name in ("squares", "count"):
            self.register_buffer(name, torch.zeros((), dtype=torch.float64))

    def _split(self, observations: torch.Tensor) -> tuple[torch.Tensor, ...]:
        """Split observations into four parts, with the means centred.

        The parts are each arm's results as a share of the horizon; its mean less the pooled mean;
        its pending pulls as a share of the horizon; and the clock, which is t / T and the flag that
        asks for a recommendation.
        """
        shares, means, pending, clock = observations.split((observations.shape[1] - 2) // 3, dim=1)
        pooled = (shares * means).sum(1, keepdim=True) / shares.sum(1, keepdim=True).clamp(1e-30)
        return shares, (means - pooled) * (shares > 0), pending, clock

    def calibrate(self, observations: torch.Tensor) -> None:
        if self.count < _CALIBRATION:
            shares, ahead, *_ = self._split(observations.double())
            freedom = (shares > 0).sum(1) - 1
            self.squares += ((shares * ahead**2).sum(1) / freedom.clamp(1))[freedom > 0].sum()
            self.count += (freedom > 0).sum()

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        shares, ahead, pending, clock = self._split(observations)
        n_arms = shares.shape[1]
        unit = (self.squares / self.count).sqrt().item() if self.squares > 0 else 1.0
        ahead, roots = ahead / unit, shares.sqrt()
        z, odds = roots * ahead, shares * ahead * n_arms**0.5
        standings = z, _lead(z), roots * _lead(ahead), _lead(odds)
        rank = z / z.abs().amax(1, keepdim=True).clamp(1e-30)
        amounts = ((n_arms * x).sqrt() for x in (shares, pending, shares.mean(1, True) / 2))
        time, recommend = clock.split(1, dim=1)
        columns = *(x.asinh() for x in standings), rank, *amounts, (shares == 0).float()
        return _stacked(*columns, time, recommend)


def _split_summary(observations: torch.Tensor) -> tuple[torch.Tensor, ...]:
    n_arms = (observations.shape[1] - 2) // 2
    return observations.split([n_arms, n_arms, 1, 1], dim=1)


def _squashed(values: torch.Tensor) -> torch.Tensor:
    """Bring large values near to zero, as `asinh` would, but several times faster."""
    return values.abs().log1p().copysign(values)


def _stacked(*columns: torch.Tensor) -> torch.Tensor:
    """Return a tensor indexed by observation, arm and feature."""
    return torch.stack(torch.broadcast_tensors(*columns), dim=2)


def _lead(values: torch.Tensor) -> torch.Tensor:
    """Return each entry less the highest of the other entries in its row."""
    first, second = values.topk(2, dim=1).values.split(1, dim=1)
    return values - torch.where(values == first, second, first)
