using System.Net.Http.Headers;
using System.Text;
using CsCheck;

namespace OcspGym.Server.Tests;

public sealed class RefusalTests : IDisposable
{
    private static readonly (string Body, int Status, string Cause)[] BadDecides =
    [
        ("", 400, "not JSON"),
        ("[]", 400, "a JSON object"),
        ("""{"tick": 3} {}""", 400, "not JSON"),
        ("{}", 400, "no 'tick'"),
        ("""{"tick": -1}""", 400, "a tick"),
        ("""{"tick": 3.5}""", 400, "a tick"),
        ("""{"tick": "3"}""", 400, "a tick"),
        ("""{"tick": 1e400}""", 400, "a tick"),
        ("""{"tick": 3, "tick": 3}""", 400, "twice"),
        ("""{"tick": 0}""", 409, "The next is 3"),
        ("""{"tick": 3, "states": {}}""", 400, "no such member"),
        ("""{"tick": 3, "begin": {"new": 1, "bad": 500}}""", 400, "from 0 to 499"),
        ("""{"tick": 3, "begin": {"new": NaN}}""", 400, "NaN"),
        ("""{"tick": 3, "begin": {"new": null}}""", 400, "'new'"),
        ("""{"tick": 3, "begin": {"new": true}}""", 400, "'new'"),
        ("""{"tick": 3, "begin": {"new": 1, "new": 2}}""", 400, "twice"),
        ("""{"tick": 3, "begin": {"": 1}}""", 400, "1 to 256"),
        ("""{"tick": 3, "begin": {"\ud800": 1}}""", 400, "Unicode"),
        ("""{"tick": 3, "begin": {"a": 1, "b": 1, "c": 1}}""", 413, "limit is 12"),
        ("""{"tick": 3, "begin": {"new": 1}, "end": ["\u001bnobody"]}""", 400, "?nobody"),
        ("""{"tick": 3, "end": [1]}""", 400, "as text"),
        ("""{"tick": 3, "reports": {"nobody": 1}}""", 400, "nobody"),
        ("""{"tick": 9, "reports": {"nobody": 1}}""", 400, "nobody"),
        ("""{"tick": 3, "late": [{"device": "taxi-0", "tick": 3, "state": 1}]}""", 400, "before 3"),
        ("""{"tick": 3, "late": [{"device": "taxi-0", "tick": 2}]}""", 400, "missing"),
    ];

    private readonly TempFolder _folder = new();
    private readonly Hosted _server;
    private readonly Taxis _taxis;

    public RefusalTests()
    {
        _server = new(Hosted.In(_folder.Path) with { MaxDevices = 12, MaxBodyBytes = 4096 });
        _taxis = new Taxis(10).Drive(_server, 3);
    }

    public void Dispose()
    {
        _server.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void A_bad_decide_names_its_cause_and_changes_nothing()
    {
        Assert.All(BadDecides, bad => _server.Decide(bad.Body).IsRefusal(bad.Status, bad.Cause));
        _server.Act("""{"tick": 3}""").IsRefusal(409, "/v1/decide for tick 3");
        GoesOnAsIfNothingHadBeenSent();
    }

    [Fact]
    public void A_bad_act_names_its_cause_and_leaves_the_tick_open()
    {
        _server.Decide("""{"tick": 3, "begin": {"new": 1}}""");
        var status = _server.Get("/v1/status");
        _server.Act("""{"tick": 4}""").IsRefusal(409, "tick 3 is under way");
        _server.Decide("""{"tick": 4}""").IsRefusal(409, "tick 3 is under way");
        _server.Act("""{"tick": 3, "states": {"new": 1}}""").IsRefusal(400, "was not probed");
        _server.Act("""{"tick": 3, "states": {"nobody": 1}}""").IsRefusal(400, "nobody");
        _server.Act("""{"tick": 3, "states": {"taxi-0": -1}}""").IsRefusal(400, "from 0 to 499");

        Assert.Equal(status, _server.Get("/v1/status"));
        Assert.Equal(11, _server.Act("""{"tick": 3}""").Json["actions"].AsObject().Count);
    }

    [Fact]
    public void A_body_past_the_limit_or_of_another_type_is_refused()
    {
        var large = """{"tick": 3}""" + new string(' ', 1 << 20);
        _server.Decide(large).IsRefusal(413, "4096 bytes");
        var chunked = new StreamContent(new MemoryStream(Encoding.UTF8.GetBytes(large)))
        {
            Headers = { ContentType = new MediaTypeHeaderValue("application/json") },
        };
        _server.Send("/v1/decide", chunked, ("Transfer-Encoding", "chunked")).IsRefusal(413, "4096 bytes");
        _server.Send("/v1/decide", new StringContent("""{"tick": 3}""")).IsRefusal(415, "application/json");
        GoesOnAsIfNothingHadBeenSent();
    }

    [Fact]
    public void No_damage_to_a_body_gets_past_a_refusal()
    {
        const string Body =
            """{"tick":3,"begin":{"a":1},"late":[{"device":"taxi-1","tick":2,"state":[3]}],"reports":{"nobody":2},"end":["nothing"]}""";
        Gen.Select(Gen.Int[0, Body.Length - 1], Gen.Int[0, 6], Gen.String[Gen.Char["{}[]\":,-.e019tn\\ "], 0, 3])
            .Sample(
                (at, cut, text) => _server.Decide(Body[..at] + text + Body[Math.Min(at + cut, Body.Length)..]).Status is 400 or 409,
                seed: "0000000000aa",
                iter: 400,
                threads: 1
            );
        GoesOnAsIfNothingHadBeenSent();
    }

    private void GoesOnAsIfNothingHadBeenSent()
    {
        Assert.Equal(new Taxis(10).Drive(Taxis.Fleet(), 30).Transcript, _taxis.Drive(_server, 27).Transcript);
        Assert.Equal(0, (int)_server.Status["skippedSteps"]);
    }
}
