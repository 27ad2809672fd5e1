"""Makes an environment from its name and the options as they were typed, and says what went wrong."""

import ast
import importlib
import inspect
import json
import math
import os
import re
import sys
import traceback

from ocspgym_values import plain

# A plus parts the items of a list, unless it is the sign of an exponent.
ITEM = re.compile(r"-?(?:\d+\.?\d*|\.\d+)[eE]\+\d+(?=\+|$)|[^+]+")
LIBRARIES = ("gymnasium", "numpy", "torch", "stable_baselines3")


def parse_option(key, text):
    if text.startswith(("{", "[")):
        return parse_json(key, text)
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
    return [parse_option(key, item) for item in ITEM.findall(text)] if "+" in text else text


def parse_json(key, text):
    try:
        return json.loads(text)
    except ValueError as error:
        fault = error
    try:
        # A dictionary pasted from Python, with its single quotes and True. This evaluates literals only.
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        raise ValueError(
            "the option %s=%s is not JSON (%s). A shell removes double quotes, so put single quotes around the whole environment"
            % (key, text, fault)
        ) from None


def as_list(value):
    return [] if value is None else value if isinstance(value, list) else [value]


def load(source):
    if not source.endswith(".py"):
        return importlib.import_module(source)
    if not os.path.isfile(source):
        raise FileNotFoundError("there is no file " + source)
    folder, file = os.path.split(os.path.abspath(source))
    loaded = sys.modules.get(file[:-3])
    if loaded and getattr(loaded, "__file__", None) != os.path.join(folder, file):
        raise ImportError("%s has the name of a module that Python has already loaded; rename it" % file)
    sys.path.insert(0, folder)
    return importlib.import_module(file[:-3])


def is_registered(name):
    """With or without its version."""
    return any(name in (known, re.sub(r"-v\d+$", "", known)) for known in getattr(sys.modules.get("gymnasium"), "registry", ()))


def takes(function, parameter):
    try:
        return parameter in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def create(name, options, limit):
    """The limit is a number of steps, -1 for none, or None to keep the environment's own."""
    source, _, entry = name.rpartition(":")
    module = load(source) if source else None
    factory = getattr(module, entry, None)
    if callable(factory):
        if limit is not None and takes(factory, "max_episode_steps"):
            options["max_episode_steps"] = limit if limit != -1 else None
        return factory(**options)
    if module and entry.isidentifier() and not is_registered(entry):
        raise AttributeError("%s has no class or function %s, and registers no such id" % (source, entry))

    import gymnasium

    if limit is not None:
        options["max_episode_steps"] = limit
    try:
        return gymnasium.make(entry, **options)
    except Exception as error:
        if module or type(error).__name__ not in ("NameNotFound", "NamespaceNotFound"):
            raise
        raise LookupError("%s If a package registers it, name that too: python:PACKAGE:%s" % (error, entry)) from None


def is_wrapper(env):
    return env is not getattr(env, "unwrapped", env)


def is_passive(wrapper):
    return type(wrapper).__name__ in ("TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics")


def layers(env):
    """The wrappers from the outside in, and then the environment itself."""
    while is_wrapper(env) and getattr(env, "env", env) is not env:
        yield env
        env = env.env
    yield env


def settle_limit(env, limit):
    """Keeps a TimeLimit inside a factory from cutting episodes short of the limit asked for. Returns the limit in force."""
    found, steps = [], math.inf if limit == -1 else limit
    for layer in layers(env):
        if type(layer).__name__ == "TimeLimit" and getattr(layer, "_max_episode_steps", None):
            found.append(layer._max_episode_steps)
            if limit is not None:
                layer._max_episode_steps = steps
        elif not is_passive(layer):
            # It may take several steps inside for one of ours. OcspGym counts the steps itself.
            steps = math.inf
    if limit is None:
        return min(found, default=getattr(getattr(env, "spec", None), "max_episode_steps", None))
    return limit if limit != -1 else None


def find_wrapper(name, env_name):
    source, _, entry = name.rpartition(":" if ":" in name else ".")
    if source:
        places = [load(source)]
    else:
        package = env_name.rpartition(":")[0]
        places = [load(package)] if package else []
        for module in ([places[0].__name__ + ".wrappers"] if places else []) + ["gymnasium.wrappers"]:
            try:
                places.append(importlib.import_module(module))
            except ModuleNotFoundError as error:
                if error.name not in (module, "gymnasium"):
                    raise
    for place in places:
        if callable(getattr(place, entry, None)):
            return getattr(place, entry)
    searched = " or ".join(place.__name__ for place in places) or "gymnasium.wrappers"
    raise LookupError("there is no wrapper %s in %s. Name its module too, as in package.module.%s" % (entry, searched, entry))


def wrap(env, wrappers, env_name):
    """Each wrapper is a name, or a dictionary from its name to its arguments. The first is innermost."""
    for wrapper in as_list(wrappers):
        for name, arguments in wrapper.items() if isinstance(wrapper, dict) else [(wrapper, {})]:
            if not (isinstance(name, str) and isinstance(arguments, dict)):
                raise TypeError('wrappers must be names joined with +, or JSON such as ["Name", {"Other": {"argument": 1}}]')
            env = find_wrapper(name, env_name)(env, **arguments)
    return env


def describe(error):
    text = "%s: %s" % (type(error).__name__, error)
    # The place is the deepest in the user's own code.
    packages = [path for name in LIBRARIES for path in getattr(sys.modules.get(name), "__path__", ())]
    libraries = ("<", os.path.dirname(os.__file__) + os.sep, *packages)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(libraries)]
    place = "%s, line %d" % (os.path.basename(frames[-1].filename), frames[-1].lineno) if frames else None
    return {"error": plain(text), "place": plain(place), "missing": error.name if isinstance(error, ModuleNotFoundError) else None}
