using System.Buffers;
using System.Text;
using System.Text.Json;
using OcspGym.Spaces;

namespace OcspGym.Server.Tests;

/// <summary>States and actions are written as Gymnasium gives and takes them.</summary>
public class SpaceTests
{
    private static readonly Dictionary<string, Space> Spaces = new()
    {
        ["vector"] = new Box(-9, 9, 2),
        ["scalar"] = new Box(-9, 9, 1),
        ["image"] = new Box(0, 9, 2, 3),
        ["tuple"] = new TupleSpace(new Discrete(2, start: 5), new Box(-9, 9, 1)),
        ["dict"] = new DictSpace(("a", new Box(-9, 9, 2)), ("b", new MultiBinary(2))),
        ["multi"] = new MultiDiscrete([2, 3]),
    };

    [Theory]
    [InlineData("vector", "[1.5, -2]", new[] { 1.5f, -2 })]
    [InlineData("scalar", "3", new[] { 3f })]
    [InlineData("scalar", "[3]", new[] { 3f })]
    [InlineData("image", "[[1, 2, 3], [4, 5, 6]]", new[] { 1f, 2, 3, 4, 5, 6 })]
    [InlineData("image", "[1, 2, 3, 4, 5, 6]", new[] { 1f, 2, 3, 4, 5, 6 })]
    [InlineData("tuple", "[6, [0.5]]", new[] { 0, 1, 0.5f })]
    [InlineData("dict", """{"b": [true, 0], "a": [7, 8]}""", new[] { 7f, 8, 1, 0 })]
    [InlineData("multi", "[1, 2]", new[] { 0f, 1, 0, 0, 1 })]
    public void A_state_is_flattened(string space, string json, float[] flat) => Assert.Equal(flat, Read<FloatVector>(Spaces[space], json));

    [Theory]
    [InlineData("vector", "[1]", "too few")]
    [InlineData("vector", "[1, 2, 3]", "too many")]
    [InlineData("vector", "[1, 1e39]", "finite")]
    [InlineData("vector", "[1, \"2\"]", "the text '2'")]
    [InlineData("vector", "1", "an array of 2")]
    [InlineData("image", "[[1, 2], [3, 4], [5, 6]]", "2 by 3")]
    [InlineData("tuple", "[0, [0.5]]", "from 5 to 6")]
    [InlineData("dict", """{"a": [7, 8]}""", "'b' is missing")]
    [InlineData("dict", """{"a": [7, 8], "b": [0, 0], "c": 1}""", "'c'")]
    [InlineData("multi", "[2, 1]", "from 0 to 1")]
    public void A_state_of_another_form_is_refused(string space, string json, string cause) =>
        Assert.Contains(cause, Assert.Throws<Refusal>(() => Read<FloatVector>(Spaces[space], json)).Message);

    [Fact]
    public void A_numbered_state_is_its_number_its_name_or_its_tuple()
    {
        string[] names = ["cold", "tie\u0300de", "hot"];
        Assert.Equal([2, 2, 1], new[] { "2", "\"hot\"", "\"ti\u00e8de\"" }.Select(json => Read<int>(new Discrete(3), json, names)));
        Assert.Throws<Refusal>(() => Read<int>(new Discrete(3), "\"Hot\"", names));

        using var blackjack = Gym.Make<int>("Ring-v0")
            .TransformObservation(_ => new TupleValue(0, 0, 0), new TupleSpace(new Discrete(32), new Discrete(11), new Discrete(2)))
            .ToStandardForm();
        Assert.Equal((((14 * 11) + 10) * 2) + 1, Read<int>(blackjack.ObservationSpace, "[14, 10, true]"));
        Assert.Throws<Refusal>(() => Read<int>(blackjack.ObservationSpace, "[14, 10]"));
        Assert.Throws<Refusal>(() => Read<int>(blackjack.ObservationSpace, "14"));
    }

    [Fact]
    public void An_action_is_written_as_its_environment_takes_it()
    {
        Assert.Equal("-1", Write(new Discrete(3, start: -1), 0));
        Assert.Equal("[0.1]", Write<FloatVector>(new Box(-1, 1, 1), [0.1f]));
        Assert.Equal("[[1,2],[3,4]]", Write<FloatVector>(new Box(0, 9, 2, 2), [1, 2, 3, 4]));
    }

    private static T Read<T>(Space space, string text, string[] names = null)
    {
        var json = new Utf8JsonReader(Encoding.UTF8.GetBytes(text));
        json.Read();
        return StateReader.For<T>(space, names).Read(ref json);
    }

    private static string Write<T>(Space<T> space, T action)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes))
        {
            ActionWriter.For(space).Write(json, action);
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan);
    }
}
