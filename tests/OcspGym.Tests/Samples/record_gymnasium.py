"""Writes gymnasium.json, beside this file, from a real Gymnasium 1.4: options, wrappers, spaces and vectors, at large seeds."""

import json
import pathlib

import gymnasium as gym
import numpy as np
from gymnasium import spaces, wrappers
from gymnasium.envs.toy_text.frozen_lake import generate_random_map

SEEDS = [7, 2**32 + 5, 2**62 + 3]


def numbers(*parts):
    return [round(float(x), 6) for part in parts for x in np.ravel(part)]


def play(env, seed, options=None, reset=True):
    """Sums over 600 steps of sampled actions: observations, rewards, terminations and truncations."""
    env.action_space.seed(seed)
    total, counts = np.array(env.reset(seed=seed, options=options)[0], float), np.zeros(3)
    for _ in range(600):
        observation, *outcome, _ = env.step(env.action_space.sample())
        total, counts = total + observation, counts + outcome
        if reset and any(outcome[1:]):
            total += env.reset()[0]
    return numbers(total, counts)


def play_vector(env, seed):
    env.single_action_space.seed(seed)
    total, counts = env.reset(seed=seed)[0].astype(float), np.zeros((3, env.num_envs))
    for _ in range(100):
        observation, *outcome, _ = env.step(np.array([env.single_action_space.sample() for _ in range(env.num_envs)]))
        total, counts = total + observation, counts + outcome
    return numbers(total, counts)


def sample(space, seed, **arguments):
    space.seed(seed)
    return numbers(sum((i + 1) * spaces.flatten(space, space.sample(**arguments)).astype(float) for i in range(50)))


def box():
    return spaces.Box(np.float32([-1, -np.inf, 2, -np.inf, 0]), np.float32([3, np.inf, np.inf, 5, 1]))


def draws(seed):
    generator = np.random.default_rng(seed)
    normal, exponential = generator.standard_normal(100_000), generator.standard_exponential(100_000)
    return numbers(normal.sum(), normal.min(), normal.max(), exponential.sum(), exponential.max())


def made(id, **options):
    return lambda seed: play(gym.make(id, **options), seed)


def sync(mode):
    return lambda seed: play_vector(gym.make_vec("CartPole-v1", 3, "sync", {"autoreset_mode": mode}, max_episode_steps=20), seed)


CASES = {
    "CartPole-v1:sutton_barto_reward=true,max_episode_steps=20": made("CartPole-v1", sutton_barto_reward=True, max_episode_steps=20),
    "Acrobot-v1:max_episode_steps=50": made("Acrobot-v1", max_episode_steps=50),
    "FrozenLake8x8-v1:success_rate=0.8,reward_schedule=10+-5+-0.5": made("FrozenLake8x8-v1", success_rate=0.8, reward_schedule=(10, -5, -0.5)),
    "FrozenLake-v1:desc=SFFHS+FGFFF+SFHFG": made("FrozenLake-v1", desc=["SFFHS", "FGFFF", "SFHFG"]),
    "FrozenLake-v1:success_rate=0": made("FrozenLake-v1", success_rate=0),
    "CliffWalking-v1:is_slippery=true,max_episode_steps=30": made("CliffWalking-v1", is_slippery=True, max_episode_steps=30),
    "Taxi-v4:is_rainy=true,rainy_probability=0.55": made("Taxi-v4", is_rainy=True, rainy_probability=0.55),
    "Taxi-v4:fickle_passenger=true,fickle_probability=0.9": made("Taxi-v4", fickle_passenger=True, fickle_probability=0.9),
    "car at the flag": lambda seed: play(gym.make("MountainCar-v0", goal_velocity=0.01), seed, {"low": 0.55, "high": 0.6}),
    "sticky": lambda seed: play(wrappers.StickyAction(gym.make("FrozenLake8x8-v1"), 0.3, (1, 3)), seed),
    "stack": lambda seed: play(wrappers.FrameStackObservation(gym.make("CartPole-v1"), 3), seed),
    "padded stack": lambda seed: play(wrappers.FrameStackObservation(gym.make("CartPole-v1"), 3, padding_type="zero"), seed),
    "normalise": lambda seed: play(wrappers.NormalizeReward(wrappers.NormalizeObservation(gym.make("CartPole-v1"))), seed),
    "discretise": lambda seed: play(wrappers.DiscretizeObservation(gym.make("MountainCar-v0"), (10, 15)), seed),
    "flatten": lambda seed: play(wrappers.FlattenObservation(gym.make("FrozenLake-v1")), seed),
    "autoreset": lambda seed: play(wrappers.Autoreset(gym.make("FrozenLake-v1")), seed, reset=False),
    "next-step vector": sync("NextStep"),
    "same-step vector": sync("SameStep"),
    "simd vector": lambda seed: play_vector(gym.make_vec("CartPole-v1", 11, max_episode_steps=20), seed),
    "discrete": lambda seed: sample(spaces.Discrete(5, start=-2), seed),
    "masked discrete": lambda seed: sample(spaces.Discrete(5), seed, mask=np.int8([0, 1, 1, 0, 1])),
    "weighted discrete": lambda seed: sample(spaces.Discrete(4), seed, probability=np.array([0.1, 0, 0.6, 0.3])),
    "box": lambda seed: sample(box(), seed),
    "multi-discrete": lambda seed: sample(spaces.MultiDiscrete([3, 4], start=[1, -1]), seed),
    "masked multi-discrete": lambda seed: sample(spaces.MultiDiscrete([3, 2]), seed, mask=(np.int8([1, 0, 1]), np.int8([0, 0]))),
    "weighted multi-discrete": lambda seed: sample(spaces.MultiDiscrete([3, 2]), seed, probability=(np.array([0.2, 0, 0.8]), np.array([0.5, 0.5]))),
    "multi-binary": lambda seed: sample(spaces.MultiBinary(7), seed),
    "masked multi-binary": lambda seed: sample(spaces.MultiBinary(3), seed, mask=np.int8([1, 2, 0])),
    "weighted multi-binary": lambda seed: sample(spaces.MultiBinary(2), seed, probability=np.array([0.2, 0.9])),
    "dict": lambda seed: sample(spaces.Dict({"z": spaces.Discrete(4), "a": spaces.Tuple([spaces.MultiBinary(3), box()])}), seed),
    "draws": draws,
    "random map": lambda seed: ["SFHG".index(tile) for tile in "".join(generate_random_map(5, 0.6, seed))],
}

lines = [f"{json.dumps(name)}: {json.dumps({seed: case(seed) for seed in SEEDS}, separators=(',', ':'))}" for name, case in CASES.items()]
pathlib.Path(__file__).with_name("gymnasium.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
