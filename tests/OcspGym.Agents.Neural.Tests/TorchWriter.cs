using System.Buffers.Binary;
using System.Text;

namespace OcspGym.Agents.Neural.Tests;

/// <summary>A tensor as PyTorch keeps it: a view of a storage.</summary>
internal sealed record Tensor(double[] Storage, params int[] Shape)
{
    public int Offset { get; init; }

    public int[] Strides { get; init; }

    public string Type { get; init; } = "Float";
}

/// <summary>A dictionary, with the modules that a state_dict lists beside its tensors.</summary>
internal sealed class Dict : OrderedDictionary<string, object>
{
    public string[] Modules { get; set; }
}

/// <summary>An object of a Python class.</summary>
internal sealed record Instance(string Module, string Name, Dict State);

/// <summary>Writes what torch.save writes, in both formats, so that the tests need no Python.</summary>
internal sealed class TorchWriter(bool legacy)
{
    private readonly List<byte> _bytes = [];
    private readonly List<Tensor> _storages = [];

    public static byte[] Save(object value, bool legacy = false) => new TorchWriter(legacy).Finish(value);

    private static byte[] Content(Tensor tensor) =>
        [
            .. tensor.Storage.SelectMany(value =>
                tensor.Type switch
                {
                    "Double" or "Long" => BitConverter.GetBytes(value),
                    "Half" => BitConverter.GetBytes((Half)value),
                    "BFloat16" => BitConverter.GetBytes((float)value)[2..],
                    _ => BitConverter.GetBytes((float)value),
                }
            ),
        ];

    private byte[] Finish(object value)
    {
        if (!legacy)
        {
            Pickle(value);
            return Mutations.Zip([
                ("net/data.pkl", [.. _bytes]),
                ("net/byteorder", [.. "little"u8]),
                .. _storages.Select((tensor, i) => ($"net/data/{i}", Content(tensor))),
            ]);
        }

        _bytes.AddRange(Convert.FromHexString("80028a0a6cfc9c46f9206aa850192e"));
        Pickle(1001);
        Pickle(new Dict { ["little_endian"] = 1 });
        Pickle(value);
        Pickle(_storages.Select((_, i) => (object)$"{i}").ToList());
        return [.. _bytes, .. _storages.SelectMany(tensor => BitConverter.GetBytes((long)tensor.Storage.Length).Concat(Content(tensor)))];
    }

    private void Pickle(object value) => Put(new Code("\u0080\u0002"), value, new Code("."));

    private void Put(params object[] values)
    {
        foreach (var value in values)
        {
            switch (value)
            {
                case Code code:
                    _bytes.AddRange(Encoding.Latin1.GetBytes(code.Text));
                    break;
                case int number:
                    _bytes.AddRange([(byte)'J', .. BitConverter.GetBytes(number)]);
                    break;
                case double number:
                    _bytes.AddRange([
                        (byte)'G',
                        .. BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(BitConverter.DoubleToInt64Bits(number))),
                    ]);
                    break;
                case string text:
                    _bytes.AddRange([(byte)'X', .. BitConverter.GetBytes(text.Length), .. Encoding.ASCII.GetBytes(text)]);
                    break;
                case int[] tuple:
                    Put([new Code("("), .. tuple.Cast<object>(), new Code("t")]);
                    break;
                case List<object> list:
                    Put([new Code("]("), .. list, new Code("e")]);
                    break;
                case Instance instance:
                    Put(new Code($"c{instance.Module}\n{instance.Name}\n)\u0081"), instance.State, new Code("b"));
                    break;
                case Dict dict:
                    Put([
                        new Code("ccollections\nOrderedDict\n)R("),
                        .. dict.SelectMany(entry => new[] { entry.Key, entry.Value }),
                        new Code("u"),
                    ]);
                    Put(
                        dict.Modules is null
                            ? []
                            :
                            [
                                new Code("}"),
                                "_metadata",
                                new Code("}("),
                                .. dict.Modules.SelectMany(name => new object[] { name, new Code("}") }),
                                new Code("usb"),
                            ]
                    );
                    break;
                default:
                    PutTensor((Tensor)value);
                    break;
            }
        }
    }

    private void PutTensor(Tensor tensor)
    {
        if (!_storages.Exists(other => other.Storage == tensor.Storage))
        {
            _storages.Add(tensor);
        }

        var strides = tensor.Strides ?? [.. tensor.Shape.Select((_, axis) => tensor.Shape.Skip(axis + 1).Aggregate(1, (a, b) => a * b))];
        Put(
            new Code("ctorch._utils\n_rebuild_tensor_v2\n(("),
            "storage",
            new Code($"ctorch\n{tensor.Type}Storage\n"),
            $"{_storages.FindIndex(other => other.Storage == tensor.Storage)}",
            "cuda:0",
            tensor.Storage.Length
        );
        Put(new Code(legacy ? "NtQ" : "tQ"), tensor.Offset, tensor.Shape, strides, new Code("\u0089"), new Dict(), new Code("tR"));
    }

    private sealed record Code(string Text);
}
