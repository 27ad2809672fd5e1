using CsCheck;
using OcspGym.Spaces;

namespace OcspGym.Tests;

public class SpaceTests
{
    [Fact]
    public void Samples_of_nested_spaces_are_contained_and_survive_flattening() =>
        Gen.Int[0, int.MaxValue]
            .Sample(
                seed =>
                {
                    var (space, twin) = (Nested(new Rng(seed), 3), Nested(new Rng(seed), 3));
                    Assert.Equal((space, space.GetHashCode()), (twin, twin.GetHashCode()));
                    space.Seed(seed);
                    twin.Seed(seed);
                    var (value, flat) = (space.SampleObject(), new float[space.FlatSize]);
                    space.FlattenObject(value, flat);
                    Assert.True(space.ContainsObject(value) && space.ToBox().Contains(flat));
                    Assert.Equal((value, value), (space.UnflattenObject(flat), twin.SampleObject()));
                },
                seed: "0000000000aa",
                iter: 300,
                threads: 1
            );

    [Fact]
    public void Values_of_the_wrong_size_range_or_type_are_not_contained()
    {
        Assert.Equal([false, true, true, false], new[] { -3, -2, 0, 1 }.Select(new Discrete(3, -2).Contains));
        Assert.DoesNotContain(new FloatVector[] { [0], [0, 2], [0, float.NaN] }, new Box(0, 1, 2).Contains);
        Assert.DoesNotContain(new IntVector[] { [1], [0, 0], [1, 3] }, new MultiDiscrete([2, 3], [1, 0]).Contains);
        Assert.DoesNotContain(new IntVector[] { [1], [0, 2] }, new MultiBinary(2).Contains);
        Assert.DoesNotContain([new TupleValue(0), new(0, 2), new(0, 1.0), null], new TupleSpace(new Discrete(2), new Discrete(2)).Contains);
        Assert.DoesNotContain(
            [new DictValue(("b", 0)), new(("a", 0), ("b", 0)), new(("a", 2))],
            new DictSpace(("a", new Discrete(2))).Contains
        );
    }

    [Fact]
    public void Spaces_that_differ_are_not_equal()
    {
        Space[] spaces =
        [
            new Discrete(2),
            new Discrete(2, 1),
            new Box(0, 1, 2, 3),
            new Box(0, 1, 3, 2),
            new Box(0, 2, 2, 3),
            new MultiDiscrete([2]),
            new MultiDiscrete([2], [1]),
            new MultiBinary(1),
            new TupleSpace(new Discrete(2)),
            new DictSpace(("a", new Discrete(2)), ("b", new Discrete(2))),
            new DictSpace(("b", new Discrete(2)), ("a", new Discrete(2))),
        ];
        Assert.All(spaces, space => Assert.Single(spaces, space.Equals));
    }

    [Fact]
    public void What_makes_no_space_or_value_is_refused()
    {
        Func<object>[] mistakes =
        [
            () => new Discrete(0),
            () => new Discrete(2, int.MaxValue),
            () => new Box(1, 0),
            () => new Box(float.NaN, 0),
            () => new Box([0, 0], [1, 1], 3),
            () => new Box(0, 1, 0),
            () => new MultiDiscrete([2, 0]),
            () => new MultiDiscrete([2], [0, 0]),
            () => new MultiBinary(0),
            () => new DictSpace(("a", new Discrete(1)), ("a", new Discrete(1))),
            () => new Discrete(2).Sample([true]),
            () => new Discrete(2).Sample([0.5, 0.4]),
            () => new Discrete(2).Unflatten([1, 1]),
            () => new Discrete(2).Flatten(2),
        ];
        Assert.All(mistakes, mistake => Assert.Throws<InvalidInputException>(mistake));
    }

    [Fact]
    public void Values_copy_the_arrays_that_they_are_given()
    {
        var (small, large, integers) = (new float[8], new float[9], new int[2]);
        var value = new TupleValue(small, large, new DictValue(("a", integers)));
        (small[7], large[8], integers[0]) = (1, 1, 1);
        Assert.Equal(new TupleValue(new float[8], new float[9], new DictValue(("a", new int[2]))), value);
    }

    [Fact]
    public void The_same_seed_gives_the_same_sampled_actions()
    {
        Assert.Equal(Actions(env => env.ActionSpace.Seed(5)), Actions(env => env.ActionSpace.Seed(5)));
        Assert.Equal(Actions(env => env.Reset(5)), Actions(env => env.Reset(5)));
        Assert.NotEqual(Actions(env => env.Reset(5)), Actions(env => env.Reset(6)));

        // A seed given to the space stands, and a later reset does not restart its stream.
        Assert.Equal(Actions(env => env.ActionSpace.Seed(5)), Actions(env => env.ActionSpace.Seed(5), env => env.Reset(6)));
        Assert.Equal(Actions(env => env.Reset(5)), Actions(env => env.Reset(5), env => env.Reset(6)));

        static int[] Actions(params Action<Env<int, int>>[] calls)
        {
            var env = Gym.Make<int>("Taxi-v4").WithEpisodeStatistics();
            Array.ForEach(calls, call => call(env));
            return [.. Enumerable.Range(0, 40).Select(_ => env.ActionSpace.Sample())];
        }
    }

    private static Space Nested(Rng rng, int depth) =>
        rng.NextInt(depth == 0 ? 4 : 7) switch
        {
            0 => new Discrete(1 + rng.NextInt(5), rng.NextInt(9) - 4),
            1 => new Box(
                rng.NextInt(2) == 0 ? float.NegativeInfinity : -2,
                rng.NextInt(2) == 0 ? float.PositiveInfinity : 3,
                1 + rng.NextInt(4),
                1 + rng.NextInt(4)
            ),
            2 => new MultiDiscrete([1 + rng.NextInt(5), 2], [rng.NextInt(9) - 4, 0]),
            3 => new MultiBinary(1 + rng.NextInt(9)),
            4 => new DictSpace(("b", Nested(rng, depth - 1)), ("a", Nested(rng, depth - 1))),
            _ => new TupleSpace(Enumerable.Range(0, 1 + rng.NextInt(3)).Select(_ => Nested(rng, depth - 1))),
        };
}
