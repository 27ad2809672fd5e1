"""Prints the steps per second of an installed Gymnasium's CartPole, alone and 4,096 at a time."""
import json
import statistics
import time

import gymnasium
import numpy

COPIES = 4096
actions = numpy.random.default_rng(0).integers(2, size=16 * COPIES)
single, vector = gymnasium.make("CartPole-v1"), gymnasium.make_vec("CartPole-v1", COPIES)
single.reset(seed=0)
vector.reset(seed=0)


def one():
    for action in actions[:20_000].tolist():
        _, _, terminated, truncated, _ = single.step(action)
        if terminated or truncated:
            single.reset()
    return 20_000


def many():
    for start in range(0, 500 * 97, 97):
        vector.step(actions[start:start + COPIES])
    return 500 * COPIES


def speed(play):
    started = time.perf_counter()
    return play() / (time.perf_counter() - started)


print(json.dumps({name: statistics.median(speed(play) for _ in range(9)) for name, play in [("One", one), ("Vector", many)]}))
