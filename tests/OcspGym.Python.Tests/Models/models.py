"""Untrained models of Stable-Baselines3 and PyTorch, each beside what its own library says of it."""

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize


class Spaces(gym.Env):
    def __init__(self, states, actions):
        self.observation_space, self.action_space = states, actions


PAIR, PICTURE = gym.spaces.Box(-1, 1, (2,)), gym.spaces.Box(0, 255, (36, 36, 3), np.uint8)

pictures = PPO("CnnPolicy", Spaces(PICTURE, gym.spaces.Discrete(3)), seed=0, n_steps=64)


def pictures_expected(states):
    tensor = pictures.policy.obs_to_tensor(states.astype(np.uint8))[0]
    return torch.stack([pictures.policy.evaluate_actions(tensor, torch.full((len(states),), a))[1] for a in range(3)], 1)


scaled = VecNormalize(DummyVecEnv([lambda: Spaces(PAIR, gym.spaces.Discrete(3))]))
scaled.obs_rms.mean[:], scaled.obs_rms.var[:], scaled.ret_rms.var = 0.5, 4, 9
normalised = DQN("MlpPolicy", scaled, seed=0, buffer_size=10)


def normalised_expected(states):
    return 3 * normalised.q_net(torch.as_tensor(states - 0.5) / 2)


continuous = SAC("MlpPolicy", Spaces(PAIR, gym.spaces.Box(0, 8, (1,))), seed=0, buffer_size=10)


def continuous_expected(states):
    return 4 + 4 * continuous.actor(torch.as_tensor(states), deterministic=True)


def critic_expected(states, actions):
    return torch.minimum(*continuous.critic(torch.as_tensor(states), torch.as_tensor(actions) / 4 - 1))


torch.manual_seed(0)
module = torch.nn.Sequential(torch.nn.Linear(2, 8), torch.nn.Dropout(0.5), torch.nn.Linear(8, 3))


def module_expected(states):
    return module[2](module[0](torch.as_tensor(states)))
