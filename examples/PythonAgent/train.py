"""Fits a convolutional network to the exact action values of Catch, and saves catch.pth."""

import numpy as np
import torch
from torch import nn

from catch import DRIFTS, SIZE, inside, picture


def network():
    features = [nn.Conv2d(3, 8, 3, stride=3), nn.ReLU(), nn.Conv2d(8, 8, 3, padding=1), nn.ReLU(), nn.Flatten()]
    return nn.Sequential(*features, nn.Linear(8 * SIZE * SIZE, 64), nn.ReLU(), nn.Linear(64, 3))


def solve():
    """Each picture with its action values, from the last row up."""
    places = [(ball, paddle) for ball in range(SIZE) for paddle in range(SIZE)]
    best = {(ball, paddle): float(abs(ball - paddle) <= 1) for ball, paddle in places}
    for row in reversed(range(SIZE - 1)):
        values = {
            (ball, paddle): [np.mean([best[inside(ball + drift), inside(paddle + move)] for drift in DRIFTS]) for move in (-1, 0, 1)]
            for ball, paddle in places
        }
        best = {place: max(values[place]) for place in places}
        yield from ((picture(row, *place), values[place]) for place in places)


if __name__ == "__main__":
    torch.manual_seed(0)
    pictures, values = (torch.as_tensor(np.array(column)).float() for column in zip(*solve()))
    net = network()
    optimiser = torch.optim.Adam(net.parameters(), 3e-3)
    for _ in range(1500):
        batch = torch.randint(len(values), (32,))
        optimiser.zero_grad()
        nn.functional.mse_loss(net(pictures[batch].permute(0, 3, 1, 2) / 255), values[batch]).backward()
        optimiser.step()
    torch.save(net.state_dict(), "catch.pth")
