namespace OcspGym.Formats;

/// <summary>The numbers behind PyTorch tensors. Several tensors may view one storage, each with its own offset and strides.</summary>
internal sealed class TorchStorage(ElementType type, long count)
{
    public long ByteCount => count * type.Size;

    /// <summary>Gives the bytes. The older format stores them after the pickle, so this is set late.</summary>
    public Lazy<ArraySegment<byte>>? Content { get; set; }

    public static ElementType TypeOf(string? storageClass) =>
        storageClass?[(storageClass.LastIndexOf('.') + 1)..] switch
        {
            "FloatStorage" => new('f', 4),
            "DoubleStorage" => new('f', 8),
            "HalfStorage" => new('f', 2),
            "BFloat16Storage" => new('B', 2),
            "LongStorage" => new('i', 8),
            "IntStorage" => new('i', 4),
            "ShortStorage" => new('i', 2),
            "CharStorage" => new('i', 1),
            "ByteStorage" or "UntypedStorage" => new('u', 1),
            "BoolStorage" => new('b', 1),
            _ => throw Require.Error(
                $"It has tensors of type {Messages.Quote(storageClass ?? "?")}, which is not read. Save the float32 model, before any quantisation."
            ),
        };

    public NdArray View(long offset, int[] shape, int[] strides)
    {
        var size = NdArray.CountOf(shape);
        if (
            strides.Length != shape.Length
            || offset < 0
            || (size > 0 && offset + shape.Zip(strides, (length, stride) => (length - 1.0) * stride).Sum() >= count)
        )
        {
            throw Messages.Damaged($"a tensor promises {Messages.Shape(shape)} values, which do not fit in its storage of {count}");
        }

        return new NdArray(shape, type, false, () =>
        {
            Limits.CheckValues(size, "A tensor");
            var source = Content?.Value ?? throw Messages.CutOff($"the numbers of a tensor are missing");
            var packed = new MemoryStream((int)size * type.Size);
            NdArray.Walk(shape, Array.ConvertAll(strides, stride => (long)stride), offset, at =>
                packed.Write(source.AsSpan((int)at * type.Size, type.Size))
            );
            packed.Position = 0;
            return packed;
        });
    }
}
