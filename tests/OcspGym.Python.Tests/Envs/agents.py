"""Agents that work on lists and on NumPy's arrays alike, so that the tests need nothing installed."""

import ctypes
import math
import os
import random

calls = 0


def linear(states, scale=1):
    return [[scale * float(x), scale * float(y), 1] for x, y in states]


def single(state):
    return [float(state[0]), float(state[1]), 1]


class Biased:
    def __init__(self, bias):
        self.bias = bias

    def __call__(self, states):
        return [[self.bias, 0, 0] for _ in states]


def counted(states):
    """The number of calls so far, and the size of this batch."""
    global calls
    calls += 1
    return [[calls, len(states), 0] if x == 99 else [0, 0, 0] for x, _ in states]


def chances(states):
    return [[0.25, 0.75, 0] for _ in states]


def rule(states):
    return [2 if x > 0 else 0 for x, _ in states]


def branches(states):
    return [[10, 20, 1, 2, 3] for _ in states]


def four(states):
    return [[1, 2, 3, 5] for _ in states]


def pixels(states):
    return [[float(picture[1][0][2]), float(picture[0][1][0]), len(picture[0][0])] for picture in states]


def parts(states):
    return [[int(hand), int(pair[0]), int(pair[1])] for hand, pair in zip(states["hand"], states["pair"])]


def actor(states):
    return [[-2 * float(x)] for x, _ in states]


def critic(states, actions):
    return [-((float(action[0]) + 2 * float(state[0])) ** 2) for state, action in zip(states, actions)]


def noisy(states):
    return [[random.random() for _ in range(3)] for _ in states]


def across(states):
    """A softmax over the wrong axis."""
    total = sum(math.exp(x) for x, _ in states)
    return [[math.exp(x) / total, 0, 0] for x, _ in states]


def with_state(states):
    return linear(states), None


def unruly(states):
    fault = {90: "print", 91: "raise", 92: "exit", 93: "hang", 94: "short"}.get(int(states[0][0]))
    if fault == "print":
        print("@ocspgym\nthinking")
    elif fault == "raise":
        raise RuntimeError("no plan")
    elif fault == "exit":
        print("last words")
        os._exit(7)
    elif fault == "hang":
        ctypes.PyDLL(None).sleep(60)
    return [[0, 0] for _ in states] if fault == "short" else linear(states)


def lean(states):
    """Pushes CartPole's cart under its pole."""
    return [[0, float(state[2]) + float(state[3])] for state in states]
