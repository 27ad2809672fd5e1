using System.Security.Cryptography;
using System.Text;

namespace OcspGym.Experiments;

/// <summary>SHA-256 digests, which tell whether an input has changed.</summary>
internal static class Digests
{
    public const string Suffix = " SHA-256";

    public static string OfText(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    public static string OfFile(string path)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return Convert.ToHexStringLower(SHA256.HashData(stream));
    }
}
