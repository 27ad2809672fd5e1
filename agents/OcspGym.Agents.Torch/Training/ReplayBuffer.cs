namespace OcspGym.Agents.Torch;

/// <summary>Sampled transitions. The target of row i is <c>Returns[i] + Discounts[i] * value(Next[i])</c>.</summary>
internal sealed class Batch(int count, int size)
{
    public float[] Observations { get; } = new float[count * size];

    public float[] Next { get; } = new float[count * size];

    public long[] Actions { get; } = new long[count];

    public float[] Returns { get; } = new float[count];

    public float[] Discounts { get; } = new float[count];
}

/// <summary>A price that comes off the reward of each step after which an input is 1. It is charged when a step is sampled.</summary>
internal readonly record struct Toll(int Input, double Price);

/// <summary>A ring of observations in the order seen, each stored once with what was done there.</summary>
internal sealed class ReplayBuffer
{
    // An episode's last observation, or the newest: nothing was played there.
    private static readonly Slot Open = new(-1, 0, false, false);

    private readonly int _size;
    private readonly float[] _observations;
    private readonly Slot[] _slots;
    private int _count;
    private int _newest = -1;

    public ReplayBuffer(int capacity, int size)
    {
        Require.That(
            (long)capacity * size <= int.MaxValue / sizeof(float),
            $"A replay of {capacity} observations of {size} values would take over 2 GB. Lower ReplayCapacity to {int.MaxValue / sizeof(float) / size} or less."
        );
        (_size, _observations, _slots) = (size, new float[capacity * size], new Slot[capacity]);
    }

    public ReadOnlySpan<float> Observations => _observations.AsSpan(0, _count * _size);

    public ReadOnlySpan<float> Newest => At(_newest);

    /// <summary>Adds an episode's first observation.</summary>
    public void Begin(ReadOnlySpan<float> observation)
    {
        (_newest, _count) = (After(_newest), Math.Min(_count + 1, _slots.Length));
        observation.CopyTo(At(_newest));
        _slots[_newest] = Open;
    }

    /// <summary>Adds a step from the newest observation.</summary>
    public void Add(int action, bool exploratory, float reward, bool terminated, ReadOnlySpan<float> next)
    {
        _slots[_newest] = new(action, reward, terminated, exploratory);
        Begin(next);
    }

    public void Sample(Batch batch, int returnSteps, double gamma, Rng rng, Toll toll = default)
    {
        for (var row = 0; row < batch.Actions.Length; row++)
        {
            int at;
            do
            {
                at = rng.NextInt(_count);
            } while (_slots[at].Action < 0);

            batch.Actions[row] = _slots[at].Action;
            At(at).CopyTo(batch.Observations.AsSpan(row * _size));

            // Only termination stops the bootstrap. A truncated episode just runs into an open slot.
            var (sum, discount, steps) = (0.0, 1.0, 0);
            do
            {
                sum += discount * (_slots[at].Reward - (toll.Price * At(After(at))[toll.Input]));
                discount = _slots[at].Terminated ? 0 : discount * gamma;
                at = After(at);
            } while (++steps < returnSteps && _slots[at] is { Action: >= 0, Exploratory: false });

            (batch.Returns[row], batch.Discounts[row]) = ((float)sum, (float)discount);
            At(at).CopyTo(batch.Next.AsSpan(row * _size));
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_count);
        writer.Write(_newest);
        writer.WriteFloats(Observations);
        foreach (var slot in _slots.AsSpan(0, _count))
        {
            writer.Write(slot.Action);
            writer.Write(slot.Reward);
            writer.Write(slot.Terminated);
            writer.Write(slot.Exploratory);
        }
    }

    public void Read(BinaryReader reader)
    {
        (_count, _newest) = (reader.ReadInt32(), reader.ReadInt32());
        reader.ReadFloats(_observations.AsSpan(0, _count * _size));
        foreach (ref var slot in _slots.AsSpan(0, _count))
        {
            slot = new(reader.ReadInt32(), reader.ReadSingle(), reader.ReadBoolean(), reader.ReadBoolean());
        }
    }

    private int After(int slot) => slot + 1 == _slots.Length ? 0 : slot + 1;

    private Span<float> At(int slot) => _observations.AsSpan(slot * _size, _size);

    private readonly record struct Slot(int Action, float Reward, bool Terminated, bool Exploratory);
}
