"""Describes spaces, and packs their values: each part in the space's order, as 32-bit little-endian numbers."""

import base64
import json
import math
import struct
import sys

LARGEST_INFO = 1024
LARGEST_FLOAT = 3.4028235e38
PLAIN_NUMBERS = set("?bBhHiIlLqQefd")
INT = struct.Struct("<i")

to_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


def flat(value):
    if hasattr(value, "ravel"):
        return value.ravel().tolist()
    return [x for item in value for x in flat(item)] if isinstance(value, (list, tuple)) else [value]


def whole(value):
    (number,) = flat(value)
    if number != int(number) or abs(number) >= 2**31:
        raise ValueError("expected a whole number of 32 bits, but got %r" % (value,))
    return int(number)


def floats(value):
    if hasattr(value, "astype"):
        return value.astype("<f4", copy=False).tobytes()
    values = [math.copysign(math.inf, x) if abs(x) > LARGEST_FLOAT else x for x in flat(value)]
    return struct.pack("<%df" % len(values), *values)


def plain(value, depth=0, largest=LARGEST_INFO):
    """The part of an info that JSON can hold, with None for the rest."""
    if hasattr(value, "tolist"):
        size = getattr(value, "size", None)
        is_vector = getattr(value, "ndim", None) == 1 and getattr(getattr(value, "dtype", None), "char", None) in PLAIN_NUMBERS
        value = value.tolist() if isinstance(size, int) and size <= largest else None
        # The usual array needs no look at each item, which would cost more than many a step.
        if is_vector and value is not None and math.isfinite(sum(value)):
            return value
    if isinstance(value, (dict, list, tuple)) and depth < 8 and len(value) <= largest:
        if isinstance(value, dict):
            return {str(key): plain(item, depth + 1, math.inf if key == "action_mask" else largest) for key, item in value.items()}
        return [plain(item, depth + 1, largest) for item in value]
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    return value if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)) else None


class DiscreteCodec:
    size = 4

    def __init__(self, space):
        self.description = {"kind": "Discrete", "count": whole(space.n), "start": whole(getattr(space, "start", 0))}

    def write(self, value):
        return INT.pack(value if type(value) is int and abs(value) < 2**31 else whole(value))

    def read(self, data):
        return INT.unpack(data)[0]


class ArrayCodec:
    def __init__(self, space, count, letter):
        self.space, self.size, self.format = space, 4 * count, struct.Struct("<%d%s" % (count, letter))
        self.numpy = sys.modules.get("numpy") if hasattr(space, "dtype") else None

    def wrong_size(self, count):
        return ValueError("expected an observation of %d numbers, as in %r, but got %d" % (self.size // 4, self.space, count))

    def read(self, data):
        values = self.format.unpack(data)
        return self.array(values).reshape(self.space.shape) if self.numpy else list(values)

    def array(self, values):
        return self.numpy.array(values, self.space.dtype)


class BoxCodec(ArrayCodec):
    def __init__(self, space):
        low, high = floats(space.low), floats(space.high)
        super().__init__(space, len(low) // 4, "f")
        self.description = {
            "kind": "Box",
            "low": base64.b64encode(low).decode(),
            "high": base64.b64encode(high).decode(),
            "shape": [int(n) for n in space.shape],
            "dtype": str(space.dtype) if hasattr(space, "dtype") else None,
        }
        self.low, self.high = self.format.unpack(low), self.format.unpack(high)

    def write(self, value):
        data = floats(value)
        if len(data) != self.size:
            raise self.wrong_size(len(data) // 4)
        return data

    def array(self, values):
        if self.space.dtype == "float32":
            return super().array(values)
        if self.numpy.dtype(self.space.dtype).kind != "f":
            return super().array([round(x) for x in values])
        # A bound such as 0.1 grows in single precision, and an action on it must still lie inside the space.
        bounds = zip(values, self.low, self.high, flat(self.space.low), flat(self.space.high))
        return super().array([exact_low if x == low else exact_high if x == high else x for x, low, high, exact_low, exact_high in bounds])


class MultiCodec(ArrayCodec):
    def __init__(self, space, binary):
        if binary:
            count = math.prod(flat(space.n))
            self.description = {"kind": "MultiBinary", "count": count}
        else:
            count = len(flat(space.nvec))
            self.description = {"kind": "MultiDiscrete", "counts": flat(space.nvec), "starts": flat(getattr(space, "start", []))}
        super().__init__(space, count, "i")

    def write(self, value):
        values = [whole(x) for x in flat(value)]
        if 4 * len(values) != self.size:
            raise self.wrong_size(len(values))
        return self.format.pack(*values)


class PartsCodec:
    def __init__(self, space, named, path, omit):
        parts = list(space.spaces.items() if named else enumerate(space.spaces))
        self.named, self.count, self.parts = named, len(parts), {}
        for key, part in parts:
            part_path = "%s.%s" % (path, key) if path else str(key)
            if part_path in omit:
                omit.remove(part_path)
            else:
                self.parts[key] = codec(part, omit, part_path)
        if not self.parts:
            raise ValueError("nothing is left of %r" % (space,))
        self.size = sum(part.size for part in self.parts.values())
        descriptions = {str(key): part.description for key, part in self.parts.items()}
        self.description = {"kind": "Dict", "parts": descriptions} if named else {"kind": "Tuple", "parts": list(descriptions.values())}

    def write(self, value):
        if len(value) != self.count:
            raise ValueError("expected an observation of %d parts, but got %d" % (self.count, len(value)))
        return b"".join(part.write(value[key]) for key, part in self.parts.items())

    def read(self, data):
        values, start = {}, 0
        for key, part in self.parts.items():
            values[key] = part.read(data[start : start + part.size])
            start += part.size
        return values if self.named else tuple(values.values())


def codec(space, omit=None, path=""):
    """Takes from the list `omit` the paths of the parts that it leaves out. Actions have no such list."""
    kinds = {base.__name__ for base in type(space).__mro__}
    if "Discrete" in kinds:
        return DiscreteCodec(space)
    if "Box" in kinds:
        return BoxCodec(space)
    if kinds & {"MultiDiscrete", "MultiBinary"}:
        return MultiCodec(space, "MultiBinary" in kinds)
    if kinds & {"Tuple", "Dict"}:
        return PartsCodec(space, "Dict" in kinds, path, () if omit is None else omit)
    if path and isinstance(omit, list):
        raise TypeError(
            "the observation's part '%s' is a %s, which is not numbers. Leave it out with omit=%s, or convert it with wrappers=NAME"
            % (path, type(space).__name__, path)
        )
    raise TypeError(
        "the space %r is not supported. Use wrappers=NAME to give Discrete, Box, MultiDiscrete, MultiBinary, Tuple or Dict" % (space,)
    )
