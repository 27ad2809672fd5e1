import torch
from train import network

net = network().eval()
net.load_state_dict(torch.load("catch.pth"))


@torch.no_grad()
def values(states):
    return net(torch.as_tensor(states).permute(0, 3, 1, 2) / 255)
