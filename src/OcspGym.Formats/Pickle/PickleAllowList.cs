using System.Text;

namespace OcspGym.Formats;

/// <summary>
/// The only things that a pickle can build: dictionaries, bytes, NumPy arrays and scalars, and PyTorch tensors. Any other name
/// becomes an <see cref="Opaque"/>, so that a checkpoint still opens with a settings object beside its weights.
/// </summary>
internal sealed class PickleAllowList
{
    [ThreadStatic]
    private static bool _isInStorage;

    private long _work;

    public static Opaque Global(string module, string name)
    {
        Require.That(module.Length + name.Length < 1000, $"It is damaged: it is not a valid pickle. {Messages.FetchAgain}");
        module = module switch
        {
            "__builtin__" => "builtins",
            "copy_reg" => "copyreg",
            _ => module.Replace("numpy._core", "numpy.core", StringComparison.Ordinal),
        };
        var full = $"{module}.{name}";

        // These would be as inert as any other name, but whoever holds such a file should hear of it.
        Require.That(
            module.Split('.')[0]
                is not (
                    "os"
                    or "posix"
                    or "nt"
                    or "subprocess"
                    or "sys"
                    or "socket"
                    or "shutil"
                    or "runpy"
                    or "pty"
                    or "webbrowser"
                    or "importlib"
                    or "ctypes"
                )
                && !(module == "builtins" && name is "eval" or "exec" or "execfile" or "compile" or "open" or "__import__"),
            $"Its pickle would run {Messages.Quote(full)}, which is not on the allow-list. Nothing was run. Do not open this file in Python; ask for the arrays as .npy or safetensors."
        );
        Require.That(name != "NumpyArrayWrapper", $"It was saved with joblib, whose arrays are not read. {ForeignData.FromJoblib}");
        return new Opaque($"the Python name {Messages.Quote(full)}", full);
    }

    /// <summary>Counts work against the limit. Copies count too, because a pickle can name one large value many times.</summary>
    public void Charge(long steps) =>
        Require.That(
            (_work += steps) <= Limits.Objects,
            $"Its pickle has more than {Limits.Objects} parts, which is the limit. Save one array with numpy.save."
        );

    public object? Call(object? function, object?[] arguments) =>
        ((function as Opaque)?.TypeName, arguments) switch
        {
            ("collections.OrderedDict" or "builtins.dict", [IReadOnlyList<object?> pairs]) => FromPairs(pairs),
            ("collections.Counter", [DataMap counts]) => counts,
            ("collections.OrderedDict" or "builtins.dict" or "collections.defaultdict" or "collections.Counter", _) => new DataMap(),
            ("collections.deque", []) or ("collections.deque", [object?[] { Length: 0 }, _]) => new List<object?>(),
            ("_codecs.encode", [string text, "latin1"]) => Bytes(text),
            ("builtins.bytes" or "builtins.bytearray", []) => Array.Empty<byte>(),
            ("builtins.bytearray", [byte[] bytes]) => bytes,
            ("numpy.dtype", [string code, ..]) => code.Length < 32 ? new DataType { Code = code } : throw PickleCursor.Malformed(),
            ("numpy.core.multiarray._reconstruct", _) => new PendingArray(),
            ("numpy.core.multiarray.scalar", [DataType type, var data]) => NumPyArray(Array.Empty<object?>(), type, false, data)
                is var value
            && value is NdArray
                ? Data.Number(value)
                : value,
            ("numpy.core.numeric._frombuffer", [var data, DataType type, var shape, ("C" or "F") and var order, .. [] or [null]]) =>
                NumPyArray(shape, type, order is "F", data),
            ("numpy.core.numeric._frombuffer", [var data, DataType type, var shape, "K", var axes]) => Transposed(
                NumPyArray(shape, type, false, data),
                Sizes(axes)
            ),
            (
                "torch._utils._rebuild_tensor"
                    or "torch._utils._rebuild_tensor_v2",
                [TorchStorage storage, long offset, var shape, var strides, ..]
            ) => storage.View(offset, Sizes(shape), Sizes(strides)),
            ("torch._utils._rebuild_parameter" or "torch._utils._rebuild_parameter_with_state", [var tensor, ..]) => tensor,
            ("torch.storage._load_from_bytes", [byte[] saved]) => Storage(saved),
            ("copyreg._reconstructor", [Opaque type, ..]) => Instance(type.TypeName),
            (var name, _) => Instance(name),
        };

    public object? Build(object? target, object? state)
    {
        switch (target, state)
        {
            case (PendingArray pending, object?[] and [.., var shape, DataType type, var fortran, var data]):
                return pending.Result = NumPyArray(shape, type, Data.Number(fortran) == 1, data);
            case (PendingArray pending, _):
                return pending.Result = new Opaque("a masked or otherwise special NumPy array (save a plain one)");
            case (DataType type, object?[] and [_, string { Length: 1 } order, ..] parts):
                // A string type gives its length here, in bytes.
                var length =
                    type.Code is ['U' or 'S', ..] && parts is [_, _, _, _, _, long size, ..] ? size / (type.Code[0] == 'U' ? 4 : 1) : -1;
                type.Code = order + (length >= 0 ? Messages.Invariant($"{type.Code[0]}{length}") : type.Code.TrimStart('<', '>', '|', '='));
                break;
            case (DataMap map, DataMap attributes):
                map.Attributes = attributes;
                break;
            case (Opaque opaque, _):
                opaque.State = state;
                break;
        }

        return target;
    }

    private static Opaque Instance(string? name) =>
        new($"a Python object made by {Messages.Quote(name ?? "?")}, which is not on the allow-list", name);

    // Since NumPy 2.3 a transposed array is pickled as it lies in memory, with the order of its axes.
    private static object? Transposed(object? value, int[] axes) =>
        value switch
        {
            Opaque => value,
            NdArray array when axes.Order().SequenceEqual(Enumerable.Range(0, array.Shape.Length)) => array.Transposed(axes),
            _ => throw PickleCursor.Malformed(),
        };

    private static int[] Sizes(object? tuple) =>
        tuple is object?[] { Length: <= Limits.Depth } sizes
            ? Array.ConvertAll(sizes, size =>
                Data.Integer(size) is >= 0 and int value
                    ? value
                    : throw Messages.Damaged($"it promises an array larger than any file within the limit can hold")
            )
            : throw PickleCursor.Malformed();

    private byte[] Bytes(string text)
    {
        Charge(text.Length / 64);
        return Encoding.Latin1.GetBytes(text);
    }

    // pickle.dump keeps each storage as a small file of torch.save's, which may hold no other in turn.
    private TorchStorage Storage(byte[] saved)
    {
        Charge(100 + (saved.Length / 64));
        var isPlain = !_isInStorage;
        _isInStorage = true;
        try
        {
            return (isPlain ? TorchFile.ReadPickle(saved) : null) as TorchStorage ?? throw PickleCursor.Malformed();
        }
        finally
        {
            _isInStorage = false;
        }
    }

    private DataMap FromPairs(IReadOnlyList<object?> pairs)
    {
        Charge(pairs.Count);
        var map = new DataMap();
        map.Entries.AddRange(
            pairs.Select(pair => pair is IReadOnlyList<object?> and [var key, var value] ? (key, value) : throw PickleCursor.Malformed())
        );
        return map;
    }

    private object? NumPyArray(object? sizes, DataType type, bool fortran, object? data)
    {
        var shape = Sizes(sizes);
        var count = NdArray.CountOf(shape);
        if (data is List<object?> objects && objects.Count == count)
        {
            // numpy.save wraps a dictionary in an array of no axes.
            Charge(count * shape.Length);
            return count == 0
                ? objects
                : Enumerable.Reverse(shape).Aggregate((IEnumerable<object?>)objects, (items, size) => items.Chunk(size)).Single();
        }

        var bytes = data as byte[] ?? (data is string text ? Bytes(text) : throw PickleCursor.Malformed());
        if (ElementType.FromNumPy(type.Code) is not { } element)
        {
            Charge(bytes.Length / 4);
            return NumPyText.ItemSize(type.Code) is null
                ? new Opaque($"a NumPy array of type {Messages.Quote(type.Code)} (convert it with astype(float))")
                : NumPyText.Read(type.Code, shape, bytes);
        }

        return count * element.Size == bytes.Length
            ? new NdArray(shape, element, fortran, () => new MemoryStream(bytes, writable: false))
            : throw Messages.Damaged($"an array promises {Messages.Shape(shape)} values, but has {bytes.Length} bytes");
    }

    private sealed class DataType
    {
        public required string Code { get; set; }
    }
}
