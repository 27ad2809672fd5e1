using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;

namespace OcspGym.Formats;

/// <summary>Reads the arguments of pickle opcodes. No length is believed beyond the bytes that are there.</summary>
internal sealed class PickleCursor(byte[] bytes)
{
    public int Position { get; private set; }

    public int Remaining => bytes.Length - Position;

    public static InvalidInputException Malformed() => Messages.Damaged($"it is not a valid pickle");

    public ArraySegment<byte> Take(long count)
    {
        if (count < 0 || count > Remaining)
        {
            throw Messages.CutOff($"its pickle needs {(ulong)count} more bytes at byte {Position}, but only {Remaining} follow");
        }

        Position += (int)count;
        return new(bytes, Position - (int)count, (int)count);
    }

    public long Unsigned(int size)
    {
        Span<byte> wide = stackalloc byte[8];
        Take(size).AsSpan().CopyTo(wide);
        return BinaryPrimitives.ReadInt64LittleEndian(wide);
    }

    public ArraySegment<byte> Counted(int size) => Take(Unsigned(size));

    public object Signed(long size)
    {
        var digits = Take(size);
        var value = size <= 64 ? new BigInteger(digits) : BigInteger.Zero;
        return size <= 8
            ? (long)value
            : new Opaque("a very large integer", size <= 64 ? value.ToString(CultureInfo.InvariantCulture) : null);
    }

    public string Line()
    {
        var length = bytes.AsSpan(Position).IndexOf((byte)'\n');
        return Encoding.Latin1.GetString(Take(length < 0 ? Remaining + 1L : length + 1).AsSpan(0, length).TrimEnd((byte)'\r'));
    }

    public object IntegerLine() =>
        Line().TrimEnd('L') switch
        {
            "00" => false,
            "01" => true,
            var text => long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
                ? value
                : new Opaque("a very large integer", text),
        };

    /// <summary>A line of protocol 0 text: Python 2's quoted string, or Unicode with only \u and \U escaped.</summary>
    public string EscapedLine(bool quoted)
    {
        var line = Line();
        line =
            !quoted ? line
            : line.Length >= 2 ? line[1..^1]
            : throw Malformed();
        var text = new StringBuilder();
        for (var i = 0; i < line.Length; i++)
        {
            var next = line[i] == '\\' && i + 1 < line.Length ? line[i + 1] : '\0';
            var digits = (next, quoted) switch
            {
                ('x', true) => 2,
                ('u', false) => 4,
                ('U', false) => 8,
                _ => 0,
            };
            if (digits > 0)
            {
                text.Append(
                    i + 2 + digits <= line.Length
                    && uint.TryParse(line.AsSpan(i + 2, digits), NumberStyles.AllowHexSpecifier, null, out var code)
                        ? (Rune.TryCreate(code, out var rune) ? rune : Rune.ReplacementChar).ToString()
                        : throw Malformed()
                );
                i += 1 + digits;
            }
            else
            {
                text.Append(
                    quoted && next != '\0'
                        ? line[++i] switch
                        {
                            'n' => '\n',
                            'r' => '\r',
                            't' => '\t',
                            var other => other,
                        }
                        : line[i]
                );
            }
        }

        return text.ToString();
    }
}
