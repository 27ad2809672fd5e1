using System.Text;
using OcspGym.Agents.Tabular;

namespace OcspGym.Formats.Tests;

public sealed class MutationTests : TableTest
{
    [Theory]
    [MemberData(nameof(TableFileTests.Named), "table-*", MemberType = typeof(TableFileTests))]
    public void Tables_from_Python(string name) => Mutations.Survive(File.ReadAllBytes(Sample(name)), 300, path => ReadTable(path, ""));

    [Theory]
    [InlineData("Title\n\nZustand;a0;a1;a2\n0;0,5;1;2\n1;1.234,5;1;2\n2;0;1;2\n3;0;1;2\n4;\"0\";1;-inf\n", "")]
    [InlineData("# note\n 0 1 2\ns0 0.5 1 2\ns1 1.5 1 2\ns2 0 1 2\ns3 0 1 2\ns4 0 1 2\n", "")]
    [InlineData(",row,col,x,y,z\n0,0,0,0.5,1,2\n1,0,1,0.5,1,2\n2,0,4,0.5,1,2\n", ":shape=1+5")]
    [InlineData("state,action,q\n\"(0, 0)\",0,1.5\n\"(0, 4)\",1,2\n\"(0, 4)\",2,2\n", ":shape=1+5")]
    [InlineData("""{"format": "ocspgym.q-table", "version": 1, "q": {"0": [1, -Infinity, 2], "4": {"1": 2e3}}}""", "")]
    [InlineData("""{"columns": [0, 1, 2], "index": [4, 0], "data": [[1, 2, 3], [4, 5, 6]]}""", "")]
    [InlineData("""[{"state": 4, "x": 1.5, "y": 2, "z": 3}, {"state": 0, "x": 1, "y": 2, "z": 3}]""", "")]
    public void Tables_in_text(string text, string options) =>
        Mutations.Survive(Encoding.UTF8.GetBytes(text), 1000, path => ReadTable(path, options));

    [Theory]
    [MemberData(nameof(TableFileTests.Named), "model-*", MemberType = typeof(TableFileTests))]
    public void Models_from_Python(string name) => Mutations.Survive(File.ReadAllBytes(Sample(name)), 500, path => ModelFile.Load(path));

    [Theory]
    [InlineData(ModelFileTests.Machine)]
    [InlineData(
        """{"P": [[[1, 0]], [[0, 1]]], "R": [5, 7], "terminal": [false, true], "states": ["a", "b"], "initial": {"a": 1}, "gamma": 0.9}"""
    )]
    public void Models_in_text(string text) => Mutations.Survive(Encoding.UTF8.GetBytes(text), 1000, path => ModelFile.Load(path));

    [Theory]
    [InlineData("episode,step,state,action,reward,done\n0,0,dry,wait,1,0\n0,1,wet,mop,2,0\n0,2,dry,,,1\n1,0,wet,mop,0,0\n")]
    [InlineData("s_0,a,next_s_0,truncated\n0,1,2,False\n2,0,1,True\n")]
    [InlineData("{\"obs\":[1],\"action\":1,\"next_obs\":[2]}\n{\"obs\":[2],\"action\":0,\"next_obs\":[0]}\n")]
    public void Logs(string text) => Mutations.Survive(Encoding.UTF8.GetBytes(text), 1000, path => TransitionLog.Load(path).ToModel());

    [Fact]
    public void Safetensors()
    {
        new SafeTensors(
            new Dictionary<string, FloatTensor> { ["a"] = new([2, 1], new float[] { 1, 2 }), ["b"] = new([], new float[] { 3 }) },
            new Dictionary<string, string> { ["k"] = "v" }
        ).Save(Folder["t"]);
        Mutations.Survive(File.ReadAllBytes(Folder["t"]), 2000, path => SafeTensors.Load(path));
    }

    // Each entry point gets its turn, also where an earlier one refuses the file.
    private static void ReadTable(string path, string options)
    {
        foreach (var read in new Func<object>[] { () => FileIdentity.Of(path), () => QTable.Load(path + options) })
        {
            var error = Record.Exception(read);
            Assert.True(error is null or InvalidInputException, error?.ToString());
        }

        TabularAgent.Load(path + options, Finite());
    }
}
