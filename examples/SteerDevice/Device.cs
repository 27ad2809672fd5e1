using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using OcspGym.Environments;
using OcspGym.Models;

namespace SteerDevice;

/// <summary>A device on a loopback socket. It keeps its state while controllers come and go.</summary>
internal sealed class Device : IAsyncDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource _stop = new();
    private readonly Task _serving;

    public Device(FiniteMdp model, int slowProbe)
    {
        _listener.Start();
        _serving = ServeAsync(model, slowProbe);
    }

    public IPEndPoint EndPoint => (IPEndPoint)_listener.LocalEndpoint;

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _listener.Dispose();
        _stop.Dispose();
    }

    private async Task ServeAsync(FiniteMdp model, int slowProbe)
    {
        using var world = new MdpEnv(model);
        var (state, probes) = (world.Reset(seed: 0).Observation, 0);
        var (command, telemetry) = (new byte[Wire.CommandBytes], new byte[Wire.TelemetryBytes]);
        while (true)
        {
            using var client = await _listener.AcceptTcpClientAsync(_stop.Token);
            client.NoDelay = true;
            var stream = client.GetStream();
            while (await stream.ReadAtLeastAsync(command, command.Length, throwOnEndOfStream: false, _stop.Token) == command.Length)
            {
                var number = BinaryPrimitives.ReadInt32LittleEndian(command.AsSpan(1));
                if (command[0] == Wire.Play)
                {
                    state = world.Step(number).Observation;
                    continue;
                }

                await Task.Delay(++probes == slowProbe ? 300 : 0, _stop.Token);
                BinaryPrimitives.WriteInt32LittleEndian(telemetry, number);
                BinaryPrimitives.WriteInt32LittleEndian(telemetry.AsSpan(4), state);
                await stream.WriteAsync(telemetry, _stop.Token);
            }
        }
    }
}
