"""Serves an agent: any callable from a batch of states to a batch of outputs, and perhaps a critic.

A question is the number of states and the size of their data, that data, and for the critic the actions. Its reply is a row of
doubles for each state.
"""

from __future__ import annotations

import array
import functools
import inspect
import struct
import sys
from typing import Any, Callable

from ocspgym_making import load, parse_option
from ocspgym_sb3 import Model, is_a, is_model
from ocspgym_states import Batches, row

QUESTION = struct.Struct("<ii")
Function = Callable[..., Any]


class Agent:
    def load(self, name: str, options: dict[str, str], own: dict[str, Any]) -> dict[str, Any]:
        """Gives what the agent itself tells of its outputs. `own` has OcspGym's options and the spaces."""
        source, _, entry = name.rpartition(":")
        module = load(source)
        arguments = {key: parse_option(key, text) for key, text in options.items()}
        target = find(module, source, entry)
        if inspect.isclass(target):
            target, arguments = target(**arguments), {}
        self.batches, self.actions, self.one_by_one = Batches(own["states"], own["numbered"]), own["actions"], not own["batch"]
        facts: dict[str, Any] = {"kind": None, "branches": None, "notes": []}
        if is_model(target):
            if arguments or self.one_by_one:
                raise TypeError("a Stable-Baselines3 model takes no option %s" % next(iter(arguments), "batch"))
            model = Model(target, own["normalize"], self.actions)
            self.function, self.critic = without_gradients(model.outputs), model.critic and without_gradients(model.critic)
            facts.update(kind=model.kind, branches=model.branches, notes=model.notes)
        elif own["normalize"] is not None:
            raise TypeError("normalize= is for Stable-Baselines3 models. Normalise the states inside %s" % entry)
        else:
            self.function, self.critic = functools.partial(prepared(target, entry), **arguments), None
        if own["critic"] is not None:
            self.critic = None if own["critic"].lower() == "none" else prepared(find(module, source, own["critic"]), own["critic"])
        return {**facts, "critic": self.critic is not None}

    def ask(self, request: bytes) -> bytes:
        count, size = QUESTION.unpack_from(request)
        data = memoryview(request)[QUESTION.size :]
        inputs = [self.batches.states(bytes(data[:size]), count)]
        if len(data) > size:
            inputs.append(self.batches.box(self.actions, self.batches.table(bytes(data[size:]), count)))
        function = self.critic if len(inputs) > 1 else self.function
        if self.one_by_one:
            rows = [numbers(function(*(row(batch, i) for batch in inputs)))[1] for i in range(count)]
            if len({len(values) for values in rows}) > 1:
                raise ValueError("it gave more outputs for one state than for another")
            return b"".join(rows)
        shape, values = numbers(function(*inputs))
        if shape[:1] != (count,):
            raise ValueError(
                "it was given %d states, and must give a row for each, but gave the shape %r. If it takes one state, add batch=false"
                % (count, shape)
            )
        return values


def find(module: Any, source: str, path: str) -> Any:
    found = module
    for part in path.split("."):
        if not hasattr(found, part):
            own = [key for key, value in vars(module).items() if is_candidate(module, key, value)] if found is module else []
            raise AttributeError("%s has no %s%s" % (source, path, ". It has " + ", ".join(own[:10]) if own else ""))
        found = getattr(found, part)
    return found


def is_candidate(module: Any, name: str, value: Any) -> bool:
    imported = (inspect.isclass(value) or inspect.isroutine(value)) and getattr(value, "__module__", None) != module.__name__
    return (callable(value) or is_model(value)) and not imported and not name.startswith("_")


def prepared(target: Any, name: str) -> Function:
    """A PyTorch module is put in eval mode and given tensors. Any other callable is called as it is."""
    if not callable(target):
        raise TypeError("%s is a %s, which cannot be called. Name a function of an array of states" % (name, type(target).__name__))
    torch = sys.modules.get("torch")
    if not (torch and isinstance(target, torch.nn.Module)):
        return target
    target.eval()
    weights = next((p for p in target.parameters() if p.is_floating_point()), torch.zeros(0))

    def tensor(value: Any) -> Any:
        if isinstance(value, (dict, tuple)):
            return {key: tensor(part) for key, part in value.items()} if isinstance(value, dict) else tuple(map(tensor, value))
        # Whether pixels are divided by 255 before the module is the user's to say, so they are left as they are.
        value = torch.as_tensor(value, device=weights.device)
        return value.to(weights.dtype) if value.is_floating_point() else value

    return without_gradients(lambda *inputs, **arguments: target(*map(tensor, inputs), **arguments))


def without_gradients(function: Function) -> Function:
    return sys.modules["torch"].no_grad()(function)


def numbers(output: Any) -> tuple[tuple[int, ...], bytes]:
    """The shape of an output, and its values as doubles."""
    if isinstance(output, (tuple, dict)) and not all(isinstance(item, (int, float)) for item in output):
        raise TypeError(
            "it returned a %s of %d. Return only the values, the logits or the actions; for a Stable-Baselines3 model, name the model itself"
            % (type(output).__name__, len(output))
        )
    if output is None:
        raise TypeError("it returned None")
    if is_a(output, "Categorical"):
        output = output.logits
    if hasattr(output, "detach"):
        output = output.detach().cpu().double()
        output = output.numpy() if "numpy" in sys.modules else output.tolist()
    if numpy := sys.modules.get("numpy"):
        values = numpy.asarray(output, "<f8")
        return values.shape, values.tobytes()
    shape, items = [], [output]
    while items and isinstance(items[0], (list, tuple)):
        shape.append(len(items[0]))
        if any(not isinstance(item, (list, tuple)) or len(item) != shape[-1] for item in items):
            raise ValueError("it gave more outputs for one state than for another")
        items = [value for item in items for value in item]
    return tuple(shape), array.array("d", items).tobytes()
