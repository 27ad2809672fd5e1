using System.Buffers.Binary;
using System.Text;

namespace OcspGym.Formats;

/// <summary>
/// Reads a pickle, protocols 0 to 5, as data. Nothing that it names is imported or called: <see cref="PickleAllowList"/> builds
/// the few types that we know. It does not recurse, and it counts its work, so memory, depth and time are bounded.
/// </summary>
internal sealed class Unpickler(PickleCursor input, Func<object?, object?>? persistent = null)
{
    private readonly List<object?> _stack = [];
    private readonly Stack<int> _marks = [];
    private readonly List<object?> _memo = [];
    private readonly PickleAllowList _allowed = new();

    public Unpickler(byte[] bytes)
        : this(new PickleCursor(bytes)) { }

    private object? Top => _stack.Count > 0 ? _stack[^1] : throw PickleCursor.Malformed();

    public object? Read()
    {
        for (var code = input.Take(1)[0]; code != '.'; code = input.Take(1)[0])
        {
            _allowed.Charge(1);
            if (!Rearrange(code))
            {
                _stack.Add(Produce(code));
            }
        }

        return Pop();
    }

    private object? Produce(int code) =>
        code switch
        {
            'N' => null,
            0x88 or 0x89 => code == 0x88, // NEWTRUE, NEWFALSE
            'I' or 'L' => input.IntegerLine(),
            'K' => input.Unsigned(1),
            'M' => input.Unsigned(2),
            'J' => (long)(int)input.Unsigned(4),
            0x8A or 0x8B => input.Signed(input.Unsigned(code == 0x8A ? 1 : 4)), // LONG1, LONG4
            'F' => NumberText.Parse(input.Line(), decimalComma: false) ?? throw PickleCursor.Malformed(),
            'G' => BinaryPrimitives.ReadDoubleBigEndian(input.Take(8)),
            'S' or 'V' => input.EscapedLine(quoted: code == 'S'),
            'U' or 'T' => Encoding.Latin1.GetString(input.Counted(code == 'U' ? 1 : 4)), // Python 2's str, which may hold bytes
            0x8C or 'X' or 0x8D => Encoding.UTF8.GetString(
                input.Counted(
                    code == 0x8C ? 1
                    : code == 'X' ? 4
                    : 8
                )
            ),
            'C' or 'B' or 0x8E or 0x96 => input
                .Counted(
                    code == 'C' ? 1
                    : code == 'B' ? 4
                    : 8
                )
                .ToArray(), // bytes, bytearray
            ')' => Array.Empty<object?>(),
            0x85 or 0x86 or 0x87 => PopFrom(_stack.Count - (code - 0x84)), // TUPLE1 to TUPLE3
            't' or 0x91 => PopToMark(), // TUPLE, FROZENSET
            ']' or 0x8F => new List<object?>(), // EMPTY_LIST, EMPTY_SET
            'l' => PopToMark().ToList(),
            '}' => new DataMap(),
            'd' => SetItems(PopToMark(), new DataMap()),
            '2' => Top,
            'g' => Recall(input.IntegerLine() as long? ?? -1),
            'h' or 'j' => Recall(input.Unsigned(code == 'h' ? 1 : 4)),
            'c' => PickleAllowList.Global(input.Line(), input.Line()),
            0x93 => PopFrom(_stack.Count - 2) is [string module, string name]
                ? PickleAllowList.Global(module, name)
                : throw PickleCursor.Malformed(),
            'R' or 0x81 => Call(PopFrom(_stack.Count - 2)), // REDUCE, NEWOBJ
            0x92 => Call(PopFrom(_stack.Count - 3)), // NEWOBJ_EX
            'i' => _allowed.Call(PickleAllowList.Global(input.Line(), input.Line()), PopToMark()),
            'o' => PopToMark() is [var type, .. var arguments] ? _allowed.Call(type, arguments) : throw PickleCursor.Malformed(),
            'Q' when persistent is not null => persistent(Pop()),
            _ => throw PickleCursor.Malformed(),
        };

    private bool Rearrange(int code)
    {
        switch (code)
        {
            case 0x80: // PROTO
                Require.That(input.Unsigned(1) <= 5, $"Its pickle protocol is newer than 5. Save it with protocol=5.");
                break;
            case 0x95: // FRAME
                input.Take(8);
                break;
            case 0x98: // READONLY_BUFFER
                break;
            case '(':
                _marks.Push(_stack.Count);
                break;
            case '0' when _marks.TryPeek(out var mark) && mark == _stack.Count:
            case '1':
                PopToMark();
                break;
            case '0':
                Pop();
                break;
            case 'p' or 'q' or 'r' or 0x94: // PUT, BINPUT, LONG_BINPUT, MEMOIZE
                Remember(
                    code == 0x94 ? _memo.Count
                    : code == 'p' ? input.IntegerLine() as long? ?? -1
                    : input.Unsigned(code == 'q' ? 1 : 4)
                );
                break;
            case 'a' or 'e' or 0x90: // APPEND, APPENDS, ADDITEMS
                var items = code == 'a' ? [Pop()] : PopToMark();
                (Top as List<object?> ?? (Top is Opaque ? null : throw PickleCursor.Malformed()))?.AddRange(items);
                break;
            case 's' or 'u':
                SetItems(code == 's' ? PopFrom(_stack.Count - 2) : PopToMark(), Top);
                break;
            case 'b': // BUILD
                var state = Pop();
                _stack.Add(_allowed.Build(Pop(), state));
                break;
            default:
                return false;
        }

        return true;
    }

    // A subclass of dict, such as a table with its own default, keeps its items.
    private static DataMap SetItems(object?[] pairs, object? target)
    {
        var map = target is Opaque opaque ? opaque.Items ??= new() : target as DataMap;
        if (map is null || pairs.Length % 2 != 0)
        {
            throw PickleCursor.Malformed();
        }

        for (var i = 0; i < pairs.Length; i += 2)
        {
            map.Add(pairs[i], pairs[i + 1]);
        }

        return map;
    }

    // An array is remembered before BUILD gives it its content.
    private static object? Settled(object? value) => value is PendingArray { Result: { } array } ? array : value;

    private object? Call(object?[] parts) =>
        parts[1] is object?[] arguments ? _allowed.Call(parts[0], arguments) : throw PickleCursor.Malformed();

    // Picklers number their memo in order, from 0 or 1, so a far index is only a way to ask for memory.
    private void Remember(long index)
    {
        if (index < 0 || index > _memo.Count + 1024L)
        {
            throw PickleCursor.Malformed();
        }

        for (; _memo.Count <= index; _allowed.Charge(index > _memo.Count ? 1 : 0))
        {
            _memo.Add(null);
        }

        _memo[(int)index] = Top;
    }

    private object? Recall(long index) => index >= 0 && index < _memo.Count ? Settled(_memo[(int)index]) : throw PickleCursor.Malformed();

    private object? Pop() => PopFrom(_stack.Count - 1)[0];

    private object?[] PopToMark() => PopFrom(_marks.TryPop(out var mark) ? mark : -1);

    private object?[] PopFrom(int start)
    {
        if (start < 0 || start > _stack.Count)
        {
            throw PickleCursor.Malformed();
        }

        var items = new object?[_stack.Count - start];
        _stack.CopyTo(start, items, 0, items.Length);
        _stack.RemoveRange(start, items.Length);
        return items;
    }
}
