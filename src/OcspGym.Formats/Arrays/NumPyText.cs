using System.Text;

namespace OcspGym.Formats;

/// <summary>NumPy's fixed-width strings, which hold names.</summary>
internal static class NumPyText
{
    /// <summary>The bytes of one string of a type such as "&lt;U12", or null if it is no string type.</summary>
    public static int? ItemSize(string code) =>
        code.AsSpan().TrimStart("<>|=") is [('U' or 'S') and var kind, .. var digits]
        && int.TryParse(digits, out var length)
        && length is > 0 and <= 1 << 16
            ? length * (kind == 'U' ? 4 : 1)
            : null;

    public static object Read(string code, int[] shape, byte[] bytes)
    {
        var (size, count) = (ItemSize(code)!.Value, NdArray.CountOf(shape));
        if (shape.Length > 1 || count > Limits.Objects || count * size > bytes.Length)
        {
            return new Opaque("a NumPy array of text (convert it with astype(float))");
        }

        var encoding = code.Contains('S') ? Encoding.UTF8 : new UTF32Encoding(bigEndian: code[0] == '>', byteOrderMark: false);
        var items = new object[count];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = encoding.GetString(bytes, i * size, size).TrimEnd('\0');
        }

        return shape.Length == 0 ? items[0] : items;
    }
}
