using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Security.Cryptography;
using TorchSharp;

namespace OcspGym.Agents.Torch;

/// <summary>Loads TorchSharp's native libraries, also where the C++ runtime is older than they declare, as on Debian 12.</summary>
public static class TorchBackEnd
{
    private const string Bindings = "libLibTorchSharp.so";

    // TorchSharp 0.107.0 for linux-x64, and where it asks for GLIBCXX_3.4.30 and GLIBCXX_3.4.32 (readelf -V).
    private const string KnownChecksum = "cf33b1b0bb6bbb9754a768fb5c5d04d9f498603be50e73f55621a0b40ee608b8";
    private const int OlderNeed = 0x3f8f0 + 0xd0;
    private const int NewerNeed = 0x3f8f0 + 0x140;

    private static readonly Lazy<bool> Loaded = new(LoadOnce);

    /// <summary>
    /// Call this before your own first use of TorchSharp; the trainer calls it itself. It changes no installed file,
    /// and later calls do nothing.
    /// </summary>
    /// <exception cref="PlatformNotSupportedException">There is no back end, or it cannot be loaded. The message gives the cure.</exception>
    public static void Load() => _ = Loaded.Value;

    private static bool LoadOnce()
    {
        // Notebooks run TorchSharp from the package cache, where it gathers its libraries itself.
        var inPackageCache = typeof(torch).Assembly.Location.Replace('\\', '/').Contains("/torchsharp/0.", StringComparison.Ordinal);
        if (!TryLoad("torch_cpu") && !inPackageCache)
        {
            throw new PlatformNotSupportedException(
                $"TorchSharp's back end, libtorch, is missing or cannot be loaded on {RuntimeInformation.RuntimeIdentifier}. Add the package TorchSharp-cpu to the application. "
                    + "It serves linux-x64, win-x64, win-arm64 and osx-arm64; on other platforms, train on one of those and copy the saved network, which runs without libtorch."
            );
        }

        try
        {
            if (!TryLoad("LibTorchSharp") && !inPackageCache && !(OperatingSystem.IsLinux() && TryLoadRelaxedCopy()))
            {
                // For the system's own account of what is missing, which TorchSharp would hide.
                NativeLibrary.Load("LibTorchSharp", typeof(torch).Assembly, null);
            }
        }
        catch (Exception error)
            when (error is DllNotFoundException or BadImageFormatException or IOException or UnauthorizedAccessException)
        {
            throw new PlatformNotSupportedException(
                "TorchSharp's native library cannot be loaded. On Linux it needs glibc 2.34 and GLIBCXX_3.4.30 or later and, below GLIBCXX_3.4.32, "
                    + $"a temporary folder (TMPDIR) that is writable and not mounted noexec. The system said: {error.Message}",
                error
            );
        }

        torch.InitializeDeviceType(DeviceType.CPU);
        return true;
    }

    // One symbol has the newer version, and nothing uses it. TorchSharp finds the loaded copy by its soname.
    [SupportedOSPlatform("linux")]
    private static bool TryLoadRelaxedCopy()
    {
        var folders = $"{AppContext.GetData("NATIVE_DLL_SEARCH_DIRECTORIES")}"
            .Split(':', StringSplitOptions.RemoveEmptyEntries)
            .Append(AppContext.BaseDirectory);
        var library = folders
            .Select(folder => Path.Combine(folder, Bindings))
            .Where(File.Exists)
            .Select(File.ReadAllBytes)
            .FirstOrDefault();
        if (library is null || Convert.ToHexStringLower(SHA256.HashData(library)) != KnownChecksum || !TryLoad("torch"))
        {
            return false;
        }

        // An Elf64_Vernaux has vna_hash at 0 and vna_name at 8.
        Array.Copy(library, OlderNeed, library, NewerNeed, 4);
        Array.Copy(library, OlderNeed + 8, library, NewerNeed + 8, 4);

        // Only its owner can enter this folder, so nobody can swap the file before it loads.
        var scratch = Directory.CreateTempSubdirectory("ocspgym-torch-");
        try
        {
            var copy = Path.Combine(scratch.FullName, Bindings);
            File.WriteAllBytes(copy, library);
            NativeLibrary.Load(copy);
            return true;
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static bool TryLoad(string name) => NativeLibrary.TryLoad(name, typeof(torch).Assembly, null, out _);
}
