using System.Net;
using System.Text.Json;
using System.Threading.Channels;
using MQTTnet;
using OcspGym;

namespace SteerHomes;

/// <summary>
/// A message on the topic ocspgym/KIND/HOME. The homes send "clock" as each hour begins, "reading" with a state, and "end". The
/// controller sends "probe", and "command" with an action.
/// </summary>
internal sealed record Message(string Kind, string Home, long Tick, int Value = 0);

/// <summary>A connection to a broker. Nothing is retained or sent twice: a message about a past hour is of little use.</summary>
internal sealed class Line : IDisposable
{
    private const string Root = "ocspgym";

    private readonly IMqttClient _client = new MqttClientFactory().CreateMqttClient();
    private readonly Channel<Message> _inbox = Channel.CreateUnbounded<Message>();

    public static async Task<Line> ConnectAsync(Uri broker, params string[] kinds)
    {
        var line = new Line();
        line._client.ApplicationMessageReceivedAsync += received => line.Deliver(received.ApplicationMessage);
        line._client.DisconnectedAsync += _ => Task.FromResult(line._inbox.Writer.TryComplete());
        var options = new MqttClientOptionsBuilder().WithConnectionUri(broker);
        if (Environment.GetEnvironmentVariable("MQTT_USERNAME") is { } user)
        {
            options.WithCredentials(user, Environment.GetEnvironmentVariable("MQTT_PASSWORD"));
        }

        var answer = await line._client.ConnectAsync(options.Build());
        if (answer.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw new InvalidInputException($"The broker answered {answer.ResultCode}. MQTT_USERNAME and MQTT_PASSWORD give it a login.");
        }

        foreach (var kind in kinds)
        {
            await line._client.SubscribeAsync($"{Root}/{kind}/+");
        }

        return line;
    }

    public bool HasMail => _inbox.Reader.Count > 0;

    public Task SendAsync(Message message) =>
        _client.PublishBinaryAsync(
            $"{Root}/{message.Kind}/{WebUtility.UrlEncode(message.Home).Replace("+", "%20", StringComparison.Ordinal)}",
            JsonSerializer.SerializeToUtf8Bytes(new Payload(message.Tick, message.Value), JsonSerializerOptions.Web)
        );

    /// <summary>The next message, or null once the deadline has passed.</summary>
    public async Task<Message?> ReceiveAsync(CancellationToken deadline)
    {
        try
        {
            return _inbox.Reader.TryRead(out var waiting) ? waiting : await _inbox.Reader.ReadAsync(deadline);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
        catch (ChannelClosedException)
        {
            throw new IOException("The broker closed the connection.");
        }
    }

    public void Dispose() => _client.Dispose();

    private Task Deliver(MqttApplicationMessage received)
    {
        try
        {
            if (
                received.Topic.Split('/') is [_, var kind, var home]
                && JsonSerializer.Deserialize<Payload>(received.ConvertPayloadToString() ?? "", JsonSerializerOptions.Web)
                    is { Tick: >= 0 } payload
            )
            {
                _inbox.Writer.TryWrite(new(kind, WebUtility.UrlDecode(home), payload.Tick.Value, payload.Value));
            }
        }
        catch (JsonException)
        {
            // Others may use the broker too.
        }

        return Task.CompletedTask;
    }

    private sealed record Payload(long? Tick, int Value);
}
