"""Policies that treat all arms alike. Saved models refer to this module by name: keep it.

The widths, and the factors and offsets on features and outputs, are heuristics, not derived values.
Saved models depend on them.
"""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.dqn.policies import DQNPolicy, QNetwork
from torch import nn

from bandit_gym.wrappers._beliefs import Beliefs
from bandit_gym.wrappers._sb3_features import ArmFeatures, PosteriorFeatures, plain_features

_FEATURES = 9
_NEEDS_SUMMARY = "a symmetric policy needs a bandit_gym env with observation='summary'"


class _Arms(nn.Module):
    """One small network applied to every arm, and informed by an average over all of them."""

    def __init__(self, n_arms: float, n_actions: int, size: int, width: int = 32) -> None:
        super().__init__()
        if n_arms < 2 or n_arms % 1 or n_actions not in (n_arms, 2 * n_arms):
            raise ValueError(_NEEDS_SUMMARY)
        self.n_arms, self.latent_dim_pi, self.latent_dim_vf = int(n_arms), n_actions, 2 * width
        self.own, self.judge = nn.Linear(size, width), nn.Linear(width, width)
        self.context = nn.Linear(width, width)
        self.logits = nn.Linear(width, n_actions // self.n_arms)
        self.worth = nn.Linear(size, width)
        self.critic = nn.Sequential(nn.Linear(width + 2, 2 * width), nn.ReLU())

    def _features(self, observations: torch.Tensor) -> torch.Tensor:
        return plain_features(observations)

    def _actor(self, features: torch.Tensor) -> torch.Tensor:
        own = self.own(features).relu()
        judged = (self.judge(own) + self.context(own.mean(1, keepdim=True))).relu()
        return self.logits(judged).transpose(1, 2).flatten(1)

    def _critic(self, features: torch.Tensor) -> torch.Tensor:
        return self.critic(torch.cat([self.worth(features).relu().mean(1), features[:, 0, -2:]], 1))

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        features = self._features(observations)
        return self._actor(features), self._critic(features)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        return self._actor(self._features(observations))

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self._critic(self._features(observations))


class _PosteriorArms(_Arms):
    """The `_Arms` network on each arm's posterior, with its outputs multiplied by `gain`."""

    def __init__(self, n_arms: float, n_actions: int, beliefs: Beliefs, gain: float) -> None:
        super().__init__(n_arms, n_actions, PosteriorFeatures.size, width=16)
        self.posterior, self.gain = PosteriorFeatures(beliefs), gain
        self.critic[1] = nn.Tanh()

    def _features(self, observations: torch.Tensor) -> torch.Tensor:
        return self.posterior(observations)

    def _actor(self, features: torch.Tensor) -> torch.Tensor:
        outputs = self.gain * super()._actor(features)
        # Lower the outputs for stopping, so that an untrained policy plays on for about a horizon.
        outputs[:, features.shape[1] :] -= self.posterior.horizon.log()
        return outputs


def _pull_arms(n_features: int, actions: Any, beliefs: Beliefs | None, gain: float = 4) -> _Arms:
    sizes = (n_features - 2) / 2, int(actions.n)
    return _Arms(*sizes, _FEATURES) if beliefs is None else _PosteriorArms(*sizes, beliefs, gain)


class _BatchArms(_Arms):
    """The `_Arms` network for an env played in batches. Its outputs are the logs of the shares."""

    def __init__(self, n_features: int, action_space: Any) -> None:
        super().__init__((n_features - 2) / 3, action_space.shape[0], ArmFeatures.size)
        self.evidence = ArmFeatures(self.n_arms)  # saved models hold this name

    def _features(self, observations: torch.Tensor) -> torch.Tensor:
        return self.evidence(observations)

    def _actor(self, features: torch.Tensor) -> torch.Tensor:
        # Exploration noise does not help a recommendation, so on that step the outputs are made ten
        # times larger, which drowns the noise.
        outputs = super()._actor(features) * (1 + 9 * features[:, :1, -1])
        # Lower the outputs for stopping, or half of the first episodes would stop at once.
        outputs[:, features.shape[1] :] -= 2
        return outputs


class SymmetricPolicy(ActorCriticPolicy):
    """Gives PPO and A2C a network that treats all arms alike, on "summary" observations.

    Permuting the arms permutes its choices. What it learns about one arm it knows about all, so it
    needs far fewer steps than `MlpPolicy`. In batches it draws a normal score for each arm,
    and shares a batch by their softmax.

    Pass the class, as in `PPO(SymmetricPolicy, env)`. The algorithm makes it with the arguments of
    `ActorCriticPolicy`, of which `net_arch` has no effect.

    Raises:
        ValueError: if the observations are not a bandit_gym env's "summary", or `use_sde` is set.
    """

    _beliefs: Beliefs | None = None

    @property
    def _in_batches(self) -> bool:
        return isinstance(self.action_space, spaces.Box)

    def _build_mlp_extractor(self) -> None:
        space: Any = self.observation_space
        if self._in_batches and space.high[0] != 1:  # the env shows only the latest results
            raise ValueError(_NEEDS_SUMMARY)
        sizes = self.features_dim, self.action_space
        arms: Any = _BatchArms(*sizes) if self._in_batches else _pull_arms(*sizes, self._beliefs)
        self.mlp_extractor = arms

    def _build(self, lr_schedule: Schedule) -> None:
        if self.use_sde:
            raise ValueError("use_sde explores each arm differently; turn it off for this policy")
        super()._build(lr_schedule)
        # The stock last layer and noise have weights for each arm, which would break the symmetry.
        self.action_net = nn.Identity()
        if self._in_batches:
            self.log_std = nn.Parameter(torch.tensor([float(self.log_std_init)]))
        # The gain is the one that Stable-Baselines3 gives its own last layer.
        self.init_weights(self.mlp_extractor.logits, gain=0.01)  # type: ignore[arg-type]
        arguments = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **arguments)

    def forward(
        self, obs: torch.Tensor, deterministic: bool = False
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        if isinstance(self.mlp_extractor, _BatchArms):  # only training's rollouts call this
            self.mlp_extractor.evidence.calibrate(obs)
        return super().forward(obs, deterministic)

    @property
    def squash_output(self) -> bool:
        """True in batches, so that Stable-Baselines3 calls `unscale_action` and does not clip."""
        return self._in_batches

    def unscale_action(self, scaled_action: np.ndarray) -> np.ndarray:
        return np.exp(scaled_action - scaled_action.max(axis=-1, keepdims=True))


class _Duelling(nn.Module):
    """An action's value, as the state's value plus that action's advantage."""

    def __init__(self, arms: _Arms) -> None:
        super().__init__()
        self.arms, self.value = arms, nn.Linear(arms.latent_dim_vf, 1)

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        advantages, state = self.arms(observations)
        return 10 * self.value(state) + advantages - advantages.mean(1, keepdim=True)


class SymmetricQPolicy(DQNPolicy):
    """Gives DQN the network of `SymmetricPolicy`, which treats all arms alike."""

    _beliefs: Beliefs | None = None

    def make_q_net(self) -> QNetwork:
        network = super().make_q_net()
        arms = _pull_arms(network.features_dim, self.action_space, self._beliefs, gain=1)
        network.q_net = nn.Sequential(_Duelling(arms)).to(self.device)
        return network


class _WithBeliefs:
    def __init__(self, *arguments: Any, beliefs: Beliefs, **more: Any) -> None:
        self._beliefs: Beliefs | None = beliefs
        super().__init__(*arguments, **more)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | {"beliefs": self._beliefs}  # type: ignore[misc]


class PosteriorPolicy(_WithBeliefs, SymmetricPolicy):
    """A `SymmetricPolicy` that is given `beliefs`, and so can work out each arm's posterior."""


class PosteriorQPolicy(_WithBeliefs, SymmetricQPolicy):
    """The same for DQN."""


def arms_in_training(policy: nn.Module) -> int | None:
    """Return the number of arms that a symmetric policy was made for; None for any other policy."""
    return next((layer.n_arms for layer in policy.modules() if isinstance(layer, _Arms)), None)


def horizon_in_training(policy: nn.Module) -> int | None:
    """Return the horizon by which a policy turns shares into pulls, if it does."""
    beliefs = policy._beliefs if isinstance(policy, _WithBeliefs) else None
    return beliefs["horizon"] if beliefs else None
