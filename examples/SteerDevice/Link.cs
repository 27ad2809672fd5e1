using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace SteerDevice;

/// <summary>The controller's connection to the device. Probes are numbered, so that a late answer is never taken for a later step's state.</summary>
internal sealed class Link(TcpClient client) : IDisposable
{
    private readonly byte[] _telemetry = new byte[Wire.TelemetryBytes];
    private Task? _reading;
    private int _probes;

    public long Bytes { get; private set; }

    public static async Task<Link> ConnectAsync(IPEndPoint device)
    {
        var client = new TcpClient { NoDelay = true };
        await client.ConnectAsync(device);
        return new(client);
    }

    public Task PlayAsync(int action) => SendAsync(Wire.Play, action);

    public async Task<int> ProbeAsync(TimeSpan timeout)
    {
        await SendAsync(Wire.Probe, ++_probes);
        do
        {
            // A read outlives its timeout, so that half a frame is never lost.
            await (_reading ??= client.GetStream().ReadExactlyAsync(_telemetry).AsTask()).WaitAsync(timeout);
            (_reading, Bytes) = (null, Bytes + _telemetry.Length);
        } while (BinaryPrimitives.ReadInt32LittleEndian(_telemetry) != _probes);
        return BinaryPrimitives.ReadInt32LittleEndian(_telemetry.AsSpan(4));
    }

    public void Dispose() => client.Dispose();

    private async Task SendAsync(byte kind, int number)
    {
        byte[] command = [kind, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32LittleEndian(command.AsSpan(1), number);
        await client.GetStream().WriteAsync(command);
        Bytes += command.Length;
    }
}
