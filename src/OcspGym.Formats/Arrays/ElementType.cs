using System.Buffers.Binary;

namespace OcspGym.Formats;

/// <summary>How one number is stored.</summary>
/// <param name="Kind">NumPy's letter: b, i, u or f. B is bfloat16.</param>
/// <param name="Size">Bytes.</param>
/// <param name="BigEndian">Whether the most significant byte comes first.</param>
internal readonly record struct ElementType(char Kind, int Size, bool BigEndian = false)
{
    public static ElementType Double => new('f', 8);

    /// <summary>Reads NumPy's notation, such as "&lt;f8". Null if it is not a real number.</summary>
    public static ElementType? FromNumPy(string text)
    {
        var code = text.AsSpan().TrimStart("<>|=");
        return
            code.Length > 1
            && int.TryParse(code[1..], out var size)
            && (code[0], size) is ('b', 1) or ('i' or 'u', 1 or 2 or 4 or 8) or ('f', 2 or 4 or 8 or 16)
            ? new(code[0], size, text[0] == '>')
            : null;
    }

    public double Read(ReadOnlySpan<byte> bytes)
    {
        if (Size == 16)
        {
            return LongDouble(BigEndian ? BinaryPrimitives.ReadUInt128BigEndian(bytes) : BinaryPrimitives.ReadUInt128LittleEndian(bytes));
        }

        var bits = Size switch
        {
            8 => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
            4 => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            2 => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            _ => (ulong)bytes[0],
        };
        var unused = 64 - (8 * Size);
        bits = BigEndian ? BinaryPrimitives.ReverseEndianness(bits) >> unused : bits;
        return (Kind, Size) switch
        {
            ('f', 8) => BitConverter.UInt64BitsToDouble(bits),
            ('f', 4) => BitConverter.UInt32BitsToSingle((uint)bits),
            ('f', _) => (double)BitConverter.UInt16BitsToHalf((ushort)bits),
            ('B', _) => BitConverter.UInt32BitsToSingle((uint)bits << 16),
            ('i', _) => (long)(bits << unused) >> unused,
            _ => (double)bits,
        };
    }

    // NumPy writes "f16" both for x87's 80 bits with padding and for IEEE quadruple precision (ARM Linux). Read as the wrong
    // one, a number's exponent is far outside a double's range, or x87's explicit leading bit is missing.
    private static double LongDouble(UInt128 bits)
    {
        static bool Plausible(int top) => (top & 0x7FFF) is (> 0x3BC0 and < 0x4400) or 0x7FFF;
        var (mantissa, top) = ((ulong)bits, (int)(ushort)(bits >> 64));
        if (mantissa >> 63 == 0 || !Plausible(top))
        {
            var quad = (int)(bits >> 112);
            (mantissa, top) = Plausible(quad) ? ((ulong)(bits >> 49) | (1UL << 63), quad) : (0, 0);
        }

        var size = (top & 0x7FFF) == 0x7FFF && mantissa << 1 != 0 ? double.NaN : Math.ScaleB(mantissa, (top & 0x7FFF) - 16383 - 63);
        return top >= 0x8000 ? -size : size;
    }
}
