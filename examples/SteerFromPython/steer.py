import gymnasium as gym
import ocspgym

env, done = gym.make("FrozenLake8x8-v1"), True
with ocspgym.start(env="FrozenLake8x8-v1", agent="optimal", policy="adaptive:rate=0.2") as fleet:
    for _ in range(2000):
        if done:
            state, _ = env.reset()
        probes = fleet.decide(begin={"robot": state} if done else None)
        actions = fleet.act({device: state for device in probes})  # the state is sent only when asked for
        state, reward, terminated, truncated, _ = env.step(actions["robot"])
        done = terminated or truncated
    print("Probed {probes} of {steps} steps. The MQE is at most {certified:.2f}.".format(**fleet.status()))
