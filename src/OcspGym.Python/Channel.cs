using System.Buffers.Binary;
using System.Diagnostics;

namespace OcspGym.Python;

internal enum MessageKind : byte
{
    Step,
    Call,
    Error,
    Ask,
}

internal readonly ref struct Message(MessageKind kind, ReadOnlySpan<byte> body)
{
    public MessageKind Kind { get; } = kind;

    public ReadOnlySpan<byte> Body { get; } = body;
}

/// <summary>
/// Messages to and from the server: a length, a kind and a body. A call throws <see cref="TimeoutException"/> if the whole reply is
/// not there in time, and <see cref="EndOfStreamException"/> if the server has gone.
/// </summary>
internal sealed class Channel(Stream requests, TimedReader replies) : IDisposable
{
    private const int HeadLength = sizeof(int) + 1;
    private const int LongestBody = 1 << 30;

    private byte[] _request = new byte[256];
    private byte[] _reply = new byte[1 << 16];

    private static ReadOnlySpan<byte> Mark => "@ocspgym\n"u8;

    /// <summary>Sends the server's source, and passes over what start-up files print before the server has taken standard output.</summary>
    public void Open(ReadOnlySpan<byte> source, TimeSpan timeout)
    {
        var started = Stopwatch.GetTimestamp();
        Send(source);
        for (var filled = 0; _reply.AsSpan(0, filled).IndexOf(Mark) < 0;)
        {
            var kept = Math.Min(filled, Mark.Length);
            _reply.AsSpan(filled - kept, kept).CopyTo(_reply);
            filled = Fill(kept, kept + 1, started, timeout);
        }
    }

    /// <summary>The reply holds until the next exchange.</summary>
    public Message Exchange(Message request, TimeSpan timeout)
    {
        var started = Stopwatch.GetTimestamp();
        var total = HeadLength + request.Body.Length;
        Reserve(ref _request, total);
        BinaryPrimitives.WriteInt32LittleEndian(_request, request.Body.Length);
        _request[sizeof(int)] = (byte)request.Kind;
        request.Body.CopyTo(_request.AsSpan(HeadLength));
        Send(_request.AsSpan(0, total));

        var filled = Fill(0, HeadLength, started, timeout);
        var length = BinaryPrimitives.ReadInt32LittleEndian(_reply);
        var kind = (MessageKind)_reply[sizeof(int)];
        if (length is < 0 or > LongestBody || (kind != request.Kind && kind != MessageKind.Error))
        {
            throw new IOException("something other than the bridge wrote to its standard output.");
        }

        Reserve(ref _reply, HeadLength + length);
        Fill(filled, HeadLength + length, started, timeout);
        return new(kind, _reply.AsSpan(HeadLength, length));
    }

    public void Dispose() => replies.Dispose();

    private static void Reserve(ref byte[] buffer, int length) => Array.Resize(ref buffer, Math.Max(buffer.Length, length));

    private void Send(ReadOnlySpan<byte> bytes)
    {
        try
        {
            requests.Write(bytes);
            requests.Flush();
        }
        catch (IOException)
        {
            // The process has ended, which the next read reports.
        }
    }

    private int Fill(int filled, int needed, long started, TimeSpan timeout)
    {
        while (filled < needed)
        {
            var left = timeout - Stopwatch.GetElapsedTime(started);
            var count = left > TimeSpan.Zero ? replies.Read(_reply.AsSpan(filled), left) : throw new TimeoutException();
            filled += count > 0 ? count : throw new EndOfStreamException();
        }

        return filled;
    }
}
