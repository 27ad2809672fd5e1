"""Serves one environment to OcspGym: a JSON request a line on standard input, a JSON reply a line on standard output."""

import base64
import importlib
import json
import math
import os
import select
import signal
import struct
import sys
import threading
import time
import traceback

MARK = "@ocspgym "
GRACE = 0.2
LARGEST_INFO = 1024
PASSIVE_WRAPPERS = {"TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"}


def supervise():
    """Returns in a forked worker. The first process stays behind, to end it and all that it started, even if it hangs in native code."""
    parent, worker = os.getppid(), os.fork()
    if worker == 0:
        os.setsid()
        if sys.platform == "linux":
            die_with_supervisor()
        return

    stop = []
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda *_: stop.append(True))
    # Asking for no events leaves the requests to the worker, and still reports that the other end has closed.
    hang_up = select.poll()
    hang_up.register(0, 0)
    ended, status, deadline = 0, 0, math.inf
    while not ended and time.monotonic() < deadline:
        if deadline < math.inf:
            time.sleep(0.005)
        elif hang_up.poll(50) or stop or os.getppid() != parent:
            deadline = time.monotonic() + GRACE
        ended, status = os.waitpid(worker, os.WNOHANG)
    try:
        os.killpg(worker, signal.SIGKILL)
    except OSError:
        pass
    if not ended:
        os.kill(worker, signal.SIGKILL)
        status = os.waitpid(worker, 0)[1]
    os._exit(128 + os.WTERMSIG(status) if os.WIFSIGNALED(status) else os.WEXITSTATUS(status))


def die_with_supervisor():
    try:
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))
    except (ImportError, OSError, AttributeError):
        pass


def watch_parent_on_windows(parent):
    import _winapi

    _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    os._exit(1)


def parse_option(text):
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1]
    constants = {"true": True, "false": False, "none": None}
    if text.lower() in constants:
        return constants[text.lower()]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return [parse_option(item) for item in text.split("+") if item] if "+" in text else text


def create(name, options, limit):
    """Returns the environment, and the step limit that is left for OcspGym to apply."""
    source, _, entry = name.rpartition(":")
    module = None
    if source.endswith(".py"):
        if not os.path.isfile(source):
            raise FileNotFoundError("there is no file " + source)
        folder, file = os.path.split(os.path.abspath(source))
        if file[:-3] in sys.modules:
            raise ImportError("%s has the name of a module that Python has already loaded; rename it" % file)
        sys.path.insert(0, folder)
        module = importlib.import_module(file[:-3])
    elif source:
        module = importlib.import_module(source)
    if callable(getattr(module, entry, None)):
        return getattr(module, entry)(**options), limit if limit != -1 else None
    if module and entry.isidentifier() and entry not in getattr(sys.modules.get("gymnasium"), "registry", ()):
        raise AttributeError("%s has no class or function %s, and registers no such id" % (source, entry))

    import gymnasium

    if limit is not None:
        options["max_episode_steps"] = limit
    return gymnasium.make(entry, **options), None


def flat(value):
    if hasattr(value, "ravel"):
        return value.ravel().tolist()
    return [x for item in value for x in flat(item)] if isinstance(value, (list, tuple)) else [value]


def floats(value):
    if hasattr(value, "astype"):
        return base64.b64encode(value.astype("<f4").tobytes()).decode()
    values = [math.copysign(math.inf, x) if abs(x) > 3.4028235e38 else x for x in flat(value)]
    return base64.b64encode(struct.pack("<%df" % len(values), *values)).decode()


def whole(value):
    (number,) = flat(value)
    if number != int(number) or abs(number) >= 2**31:
        raise ValueError("expected a whole number of 32 bits, but got %r" % (value,))
    return int(number)


def codec(space):
    """A space's description, the function that writes its values, and the one that reads them."""
    kinds = {base.__name__ for base in type(space).__mro__}
    if "Discrete" in kinds:
        return {"kind": "Discrete", "count": whole(space.n), "start": whole(getattr(space, "start", 0))}, whole, int
    if "Box" in kinds:
        return {"kind": "Box", "low": floats(space.low), "high": floats(space.high), "shape": [int(n) for n in space.shape]}, floats, None
    if kinds & {"MultiDiscrete", "MultiBinary"}:
        if "MultiDiscrete" in kinds:
            description = {"kind": "MultiDiscrete", "counts": flat(space.nvec), "starts": flat(getattr(space, "start", []))}
        else:
            description = {"kind": "MultiBinary", "count": math.prod(flat(space.n))}
        numpy = sys.modules.get("numpy") if hasattr(space, "dtype") else None
        return description, lambda value: [whole(x) for x in flat(value)], lambda value: numpy.array(value, space.dtype).reshape(space.shape) if numpy else value
    if "Tuple" in kinds:
        parts = [codec(part) for part in space.spaces]
        return (
            {"kind": "Tuple", "parts": [part[0] for part in parts]},
            lambda value: [parts[i][1](item) for i, item in enumerate(value)],
            lambda value: tuple(part[2](item) for part, item in zip(parts, value)),
        )
    if "Dict" in kinds:
        named = {key: codec(part) for key, part in space.spaces.items()}
        return {"kind": "Dict", "parts": {str(key): part[0] for key, part in named.items()}}, lambda value: {str(key): named[key][1](item) for key, item in value.items()}, None
    raise TypeError("the space %r is not supported; wrap the environment to give Discrete, Box, MultiDiscrete, MultiBinary, Tuple or Dict" % (space,))


def plain(value, depth=0):
    """The part of an info that JSON can hold, with None for the rest."""
    if hasattr(value, "tolist"):
        size = getattr(value, "size", None)
        value = value.tolist() if isinstance(size, int) and size <= LARGEST_INFO else None
    if isinstance(value, (dict, list, tuple)) and depth < 8 and len(value) <= LARGEST_INFO:
        return {str(key): plain(item, depth + 1) for key, item in value.items()} if isinstance(value, dict) else [plain(item, depth + 1) for item in value]
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return value if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)) else None


class Server:
    def make(self, name, options, limit):
        self.env, own_limit = create(name, {key: parse_option(text) for key, text in options.items()}, limit)
        observations, self.write, _ = codec(self.env.observation_space)
        actions, _, self.read = codec(self.env.action_space)
        inner_limit = getattr(getattr(self.env, "spec", None), "max_episode_steps", None)
        return {"observations": observations, "actions": actions, "limit": own_limit, "innerLimit": plain(inner_limit)}

    def reset(self, seed, options):
        result = self.env.reset(seed=seed, options=options)
        if not (isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], dict)):
            raise TypeError("reset must return (observation, info), as in Gymnasium")
        return [self.write(result[0]), plain(result[1])]

    def step(self, action):
        result = self.env.step(self.read(action))
        if not (isinstance(result, (tuple, list)) and len(result) == 5):
            raise TypeError("step must return (observation, reward, terminated, truncated, info), as in Gymnasium; the old Gym gave four values")
        observation, reward, terminated, truncated, info = result
        (reward,) = flat(reward)
        if not math.isfinite(reward):
            raise ValueError("the reward is %r, but must be finite" % reward)
        return [self.write(observation), plain(info), float(reward), bool(terminated), bool(truncated)]

    def render(self):
        return plain(self.env.render()) if getattr(self.env, "render_mode", None) == "ansi" else None

    def table(self):
        """The transitions in the form of Gymnasium's toy-text environments, or why there are none."""
        env = self.env
        while env is not getattr(env, "unwrapped", env):
            if type(env).__name__ not in PASSIVE_WRAPPERS:
                return "the Python wrapper %s may change the dynamics" % type(env).__name__
            env = env.env
        if not (hasattr(env, "P") and hasattr(env, "initial_state_distrib")):
            return "the Python environment has no table P with an initial_state_distrib"
        if getattr(env, "fickle_passenger", False):
            return "the table P leaves out the fickle passenger"
        try:
            states, actions = range(self.env.observation_space.n), range(self.env.action_space.n)
            rows = [[s, a, whole(to), float(p), float(r), bool(end)] for s in states for a in actions for p, to, r, end in env.P[s][a]]
            table = {"initial": [float(p) for p in flat(env.initial_state_distrib)], "rows": rows}
            json.dumps(table, allow_nan=False)
            return table
        except (AttributeError, LookupError, TypeError, ValueError):
            return "its table P does not give (probability, next state, reward, terminated) for every state and action"

    def close(self):
        getattr(self.env, "close", lambda: None)()


def describe(error):
    text = "%s: %s" % (type(error).__name__, error)
    # The place is the deepest in the user's own code.
    libraries = ("<", os.path.dirname(os.__file__) + os.sep, *getattr(sys.modules.get("gymnasium"), "__path__", ()))
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(libraries)]
    place = "%s, line %d" % (os.path.basename(frames[-1].filename), frames[-1].lineno) if frames else None
    return {"error": plain(text), "place": plain(place), "missing": error.name if isinstance(error, ModuleNotFoundError) else None}


def main():
    if hasattr(os, "fork"):
        supervise()
    else:
        threading.Thread(target=watch_parent_on_windows, args=(int(sys.argv.pop()),), daemon=True).start()
    del sys.argv[1:]

    # The protocol takes the streams for itself. What the environment prints, from Python or native code, goes to standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(text):
        replies.write((MARK + text + "\n").encode())
        replies.flush()

    send("{}")
    server = Server()
    for line in requests:
        method, *arguments = json.loads(line)
        try:
            send(json.dumps({"result": getattr(server, method)(*arguments)}, allow_nan=False))
        except Exception as error:
            send(json.dumps(describe(error)))


main()
