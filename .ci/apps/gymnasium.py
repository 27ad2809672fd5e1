"""Stands in for Gymnasium, which Debian lacks: the slippery 8x8 lake, with NumPy's integers as its states."""

import numpy as np

LAKE = "SFFFFFFF" "FFFFFFFF" "FFFHFFFF" "FFFFFHFF" "FFFHFFFF" "FHHFFFHF" "FHFFHFHF" "FFFHFFFG"
MOVES = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])


class Lake:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def reset(self):
        self.place, self.steps = np.zeros(2, int), 0
        return self.place @ (8, 1), {}

    def step(self, action):
        self.place = np.clip(self.place + MOVES[(action + self.rng.integers(-1, 2)) % 4], 0, 7)
        self.steps += 1
        state = self.place @ (8, 1)
        return state, float(LAKE[state] == "G"), LAKE[state] in "GH", self.steps == 200, {}


def make(name):
    assert name == "FrozenLake8x8-v1"
    return Lake()
