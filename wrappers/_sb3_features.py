"""Features of each arm for an env played in batches, on a scale that suits a network."""

import torch
from torch import nn

_CALIBRATION = 10_000  # how many observations are used to measure the unit; a heuristic


class ArmFeatures(nn.Module):
    """Each arm's features, with gaps in standard errors so that 0.003 can look the same as 0.3.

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
        shares, means, pending, clock = observations.split([self.n_arms] * 3 + [2], dim=1)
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
        unit = (self.squares / self.count).sqrt().item() if self.squares > 0 else 1.0
        ahead, roots = ahead / unit, shares.sqrt()
        z, odds = roots * ahead, shares * ahead * self.n_arms**0.5
        standings = z, _lead(z), roots * _lead(ahead), _lead(odds)
        rank = z / z.abs().amax(1, keepdim=True).clamp(1e-30)
        amounts = ((self.n_arms * x).sqrt() for x in (shares, pending, shares.mean(1, True) / 2))
        time, recommend = clock.split(1, dim=1)
        columns = *(x.asinh() for x in standings), rank, *amounts, (shares == 0).float()
        return torch.stack(torch.broadcast_tensors(*columns, time, recommend), dim=2)


def _lead(values: torch.Tensor) -> torch.Tensor:
    """Return each entry less the highest of the other entries in its row."""
    first, second = values.topk(2, dim=1).values.split(1, dim=1)
    return values - torch.where(values == first, second, first)
