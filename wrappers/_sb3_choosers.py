"""Drawing the actions of a Stable-Baselines3 policy from each trial's own generator.

The policy's `predict` would draw from one global generator. Stored runs depend on the order of the
draws here.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.utils import obs_as_tensor

Generators = Sequence[np.random.Generator] | None  # None takes the likeliest action

_AHEAD = 64  # one call to each generator serves so many pulls


class Network:
    """A policy's outputs for many trials, whatever its `algorithm`, with an LSTM's memory."""

    def __init__(
        self, policy: Any, algorithm: str, normalise: Callable[[Any], Any] | None, n_lanes: int
    ) -> None:
        self.policy, self.algorithm, self._normalise = policy, algorithm, normalise
        self._memory = None
        if algorithm == "RecurrentPPO":
            n_layers, _, width = policy.lstm_hidden_state_shape
            self._memory = tuple(torch.zeros(2, n_layers, n_lanes, width))
        self._next_memory = self._memory

    def advance(self) -> None:
        self._memory = self._next_memory

    def inputs(self, observations: Any) -> Any:
        shown = self._normalise(observations) if self._normalise else observations
        return obs_as_tensor(shown, torch.device("cpu"))

    def distribution(self, observations: Any) -> Any:
        policy, inputs = self.policy, self.inputs(observations)
        if self.algorithm == "SAC":
            mean, log_std, more = policy.actor.get_action_dist_params(inputs)
            return policy.actor.action_dist.proba_distribution(mean, log_std, **more).distribution
        if self._memory is None:
            return policy.get_distribution(inputs).distribution
        no_restarts = torch.zeros(self._memory[0].shape[1])
        found, self._next_memory = policy.get_distribution(inputs, self._memory, no_restarts)
        return found.distribution

    def values(self, observations: Any) -> torch.Tensor:
        inputs = self.inputs(observations)
        if self.algorithm == "QRDQN":
            return self.policy.quantile_net(inputs).mean(dim=1)
        return self.policy.q_net(inputs)


class ArmChooser:
    """Chooses among a few actions. `epsilon` is the exploration rate of a DQN or a QRDQN."""

    def __init__(self, network: Network, rngs: Generators, epsilon: float | None) -> None:
        self._network, self._rngs, self._epsilon, self._t = network, rngs, epsilon, -1
        self.advance()

    def advance(self) -> None:
        self._network.advance()
        self._t += 1
        if self._rngs is not None and self._t % _AHEAD == 0:
            self._uniforms = np.array([rng.random(_AHEAD) for rng in self._rngs])

    def choose(self, observations: Any) -> np.ndarray:
        chances = self._chances(observations)
        if self._rngs is None:
            return chances.argmax(axis=1)
        return (chances.cumsum(axis=1)[:, :-1] <= self._uniforms[:, [self._t % _AHEAD]]).sum(1)

    @torch.no_grad()
    def _chances(self, observations: Any) -> np.ndarray:
        if self._epsilon is None:
            return self._network.distribution(observations).probs.double().numpy()
        values = self._network.values(observations).numpy()
        chances = np.full(values.shape, self._epsilon / values.shape[1])
        chances[np.arange(len(values)), values.argmax(axis=1)] += 1 - self._epsilon + 1e-12
        return chances


class ShareChooser:
    """Chooses a row of `width` shares."""

    def __init__(self, network: Network, rngs: Generators, width: int) -> None:
        self._network, self._rngs, self._width = network, rngs, width
        self.advance()

    def advance(self) -> None:
        self._network.advance()
        if self._rngs is not None:
            self._noise = np.array([rng.standard_normal(self._width) for rng in self._rngs])

    @torch.no_grad()
    def choose(self, observations: Any) -> np.ndarray:
        policy, actions = self._network.policy, self._raw(observations).numpy()
        if policy.squash_output:
            return policy.unscale_action(actions)
        return actions.clip(policy.action_space.low, policy.action_space.high)

    def _raw(self, observations: Any) -> torch.Tensor:
        network = self._network
        if network.algorithm == "TD3":  # its noise belongs to training, not to the policy
            return network.policy.actor(network.inputs(observations))
        normal = network.distribution(observations)
        actions = normal.mean
        if self._rngs is not None:
            actions = actions + normal.stddev * torch.tensor(self._noise).float()
        if network.algorithm == "SAC" or getattr(network.policy.action_dist, "bijector", None):
            return actions.tanh()
        return actions
