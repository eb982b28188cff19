"""A policy trained by a short REINFORCE loop of your own, beside bandit algorithms. Needs torch."""

import gymnasium as gym
import torch
from torch import nn

import bandit_gym
from bandit_gym.agents import RoundRobin, ThompsonSampling
from bandit_gym.wrappers import PolicyAgent
from bandit_gym.wrappers.vector import TradeOffReward

WHERE = {"means": [0.8, 0.3, 0.3], "horizon": 20, "shuffle": True}


def train(updates, n_envs=256):
    torch.manual_seed(0)
    envs = TradeOffReward(gym.make_vec("BernoulliBandit-v0", n_envs, **WHERE), weight=5)
    n_inputs, n_arms = envs.single_observation_space.shape[0], envs.single_action_space.n
    network = nn.Sequential(nn.Linear(n_inputs, 64), nn.Tanh(), nn.Linear(64, n_arms))
    optimizer = torch.optim.Adam(network.parameters(), lr=0.02)
    envs.reset(seed=1)  # evaluate uses seed 0, so it plays other trials
    for _ in range(updates):
        observations, _ = envs.reset()
        log_chances, rewards = [], []
        for _ in range(WHERE["horizon"] + 1):  # the pulls, and then the recommendation
            choice = torch.distributions.Categorical(logits=network(torch.as_tensor(observations)))
            actions = choice.sample()
            observations, reward, _, _, _ = envs.step(actions.numpy())
            log_chances.append(choice.log_prob(actions))
            rewards.append(torch.as_tensor(reward))
        returns = torch.stack(rewards).flip(0).cumsum(0).flip(0)
        advantages = returns - returns.mean(dim=1, keepdim=True)
        optimizer.zero_grad()
        (-(torch.stack(log_chances) * advantages).mean()).backward()
        optimizer.step()
    return network


def as_agent(network):
    @torch.no_grad()
    def policy(observations, rng):
        logits = network(torch.as_tensor(observations)).numpy()
        return (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)  # a draw from the softmax

    return PolicyAgent(policy)


def main(updates=200, trials=2000):
    agents = {
        "REINFORCE": as_agent(train(updates)),
        "Thompson": ThompsonSampling(),
        "RoundRobin": RoundRobin(),
    }
    results = bandit_gym.evaluate(agents, trials=trials, **WHERE)
    print(results)
    return results


if __name__ == "__main__":
    main()
