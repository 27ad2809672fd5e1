"""A ball drifts as it falls, and a paddle three cells wide must be under it. The state is a picture."""

import gymnasium as gym
import numpy as np

SIZE, ZOOM = 12, 3
DRIFTS = (-1, 0, 0, 1)


def inside(column):
    return min(max(column, 0), SIZE - 1)


def picture(row, ball, paddle):
    cells = np.zeros((SIZE, SIZE, 3), np.uint8)
    cells[row, ball, 0] = 255
    cells[-1, inside(paddle - 1) : paddle + 2, 1] = 255
    return cells.repeat(ZOOM, 0).repeat(ZOOM, 1)


class Catch(gym.Env):
    observation_space = gym.spaces.Box(0, 255, (SIZE * ZOOM, SIZE * ZOOM, 3), np.uint8)
    action_space = gym.spaces.Discrete(3)

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.row, self.ball, self.paddle = 0, int(self.np_random.integers(SIZE)), SIZE // 2
        return picture(self.row, self.ball, self.paddle), {}

    def step(self, action):
        self.row += 1
        self.ball = inside(self.ball + DRIFTS[self.np_random.integers(len(DRIFTS))])
        self.paddle = inside(self.paddle + action - 1)
        landed = self.row == SIZE - 1
        return picture(self.row, self.ball, self.paddle), float(landed and abs(self.ball - self.paddle) <= 1), landed, False, {}
