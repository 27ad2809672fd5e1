using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace OcspGym.Formats;

/// <summary>NumPy's .npy format, versions 1 to 3.</summary>
internal static class Npy
{
    private const int MaxHeaderBytes = 1 << 16;

    private static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static object? Read(Func<Stream> open, long length)
    {
        using var stream = open();
        var header = ReadHeader(stream);
        var start = stream.Position;
        var shape = ParseShape(Field(header, "shape", '(', ')'));
        var count = NdArray.CountOf(shape);
        if (After(header, "descr") is ['[', ..])
        {
            return new Opaque("a structured NumPy array (save a plain one, with numpy.lib.recfunctions.structured_to_unstructured)");
        }

        var code = Field(header, "descr", '\'', '\'');
        if (code.EndsWith('O'))
        {
            Limits.CheckBytes(length, Limits.ParsedBytes, "Its pickled array");
            return new Unpickler(InputFile.ReadToEnd(stream, "Its pickled array")).Read();
        }

        var type = ElementType.FromNumPy(code);
        var size = type?.Size ?? NumPyText.ItemSize(code);
        if (size is null)
        {
            return new Opaque($"a NumPy array of type {Messages.Quote(code)}, which is not a real number (convert it with astype(float))");
        }

        if (count * size > length - start)
        {
            throw Messages.CutOff(
                $"its header promises {Messages.Shape(shape)} values in {count * size} bytes, but only {length - start} follow"
            );
        }

        var order = After(header, "fortran_order");
        var fortran =
            order.StartsWith("True", StringComparison.Ordinal)
            || (order.StartsWith("False", StringComparison.Ordinal) ? false : throw BadHeader());
        return type is null
            ? NumPyText.Read(code, shape, InputFile.ReadToEnd(stream, "Its text array"))
            : new NdArray(shape, type.Value, fortran, () =>
            {
                var data = open();
                data.ReadExactly(new byte[start]);
                return data;
            });
    }

    public static void Write(Stream stream, int[] shape, ReadOnlySpan<double> values) =>
        Write(stream, "<f8", shape, MemoryMarshal.AsBytes(values));

    public static void Write(Stream stream, string code, int[] shape, ReadOnlySpan<byte> data)
    {
        var header =
            $"{{'descr': '{code}', 'fortran_order': False, 'shape': ({string.Join(", ", shape)}{(shape.Length == 1 ? "," : "")}), }}";

        // The data starts on a multiple of 64 bytes.
        header = header.PadRight(((header.Length + 11 + 63) / 64 * 64) - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)header.Length, (byte)(header.Length >> 8), .. Encoding.ASCII.GetBytes(header)]);
        stream.Write(data);
    }

    private static string ReadHeader(Stream stream)
    {
        using var reader = new BinaryReader(stream, Encoding.Latin1, leaveOpen: true);
        var start = new byte[8];
        stream.ReadExactly(start);
        if (!start.AsSpan().StartsWith(Magic))
        {
            throw BadHeader();
        }

        Require.That(
            start[6] is >= 1 and <= 3,
            $"It is version {start[6]} of the npy format, and versions 1 to 3 are read. Save it again with numpy.save."
        );
        var length = start[6] == 1 ? reader.ReadUInt16() : reader.ReadUInt32();
        var header = length <= MaxHeaderBytes ? new byte[length] : throw BadHeader();
        stream.ReadExactly(header);
        return Encoding.Latin1.GetString(header).Replace('"', '\'');
    }

    private static ReadOnlySpan<char> After(string header, string key)
    {
        var at = header.IndexOf($"'{key}'", StringComparison.Ordinal);
        return at >= 0 ? header.AsSpan(at + key.Length + 2).TrimStart(" :") : throw BadHeader();
    }

    private static string Field(string header, string key, char opening, char closing) =>
        After(header, key) is [var first, .. var rest] && first == opening && rest.IndexOf(closing) is >= 0 and var end
            ? rest[..end].ToString()
            : throw BadHeader();

    // Python 2 wrote sizes as "64L".
    private static int[] ParseShape(string text) =>
        Array.ConvertAll(text.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries), size =>
            int.TryParse(size.TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out var value)
                ? value
                : throw Messages.Damaged($"its header promises the shape {Messages.Quote(text)}, which no file within the limit can hold")
        );

    private static InvalidInputException BadHeader() => Messages.Damaged($"its npy header cannot be read");
}
