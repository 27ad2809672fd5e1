using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace OcspGym.Server.Tests;

public sealed class GuardTests : IDisposable
{
    private const string Token = "0123456789abcdef-test";
    private static readonly string[] Reads = ["/", "/v1/status", "/v1/evidence", "/metrics", "/openapi.json"];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void With_a_token_only_liveness_is_open()
    {
        var options = Hosted.In(_folder.Path) with { Token = Token };
        using var server = new Hosted(options);
        foreach (var route in Reads)
        {
            Assert.All(["", "Bearer", $"Bearer {Token[..^1]}", $"Bearer {Token}x", Token, "Basic !", Basic("wrong")], offer =>
                server.Get(route, ("Authorization", offer)).IsRefusal(401, "token")
            );
            Assert.Equal(200, server.Get(route, ("Authorization", Basic(Token))).Status);
            var reply = server.Get(route, ("Authorization", $"Bearer {Token}"));
            Assert.Equal(200, reply.Status);
            Assert.DoesNotContain(Token, reply.Text);
        }

        Assert.Equal(new(200, "ok\n"), server.Get("/healthz"));
        Assert.Equal(401, server.Send("/v1/decide", FirstTick(), ("Authorization", Basic(Token))).Status);
        Assert.Equal(200, server.Send("/v1/decide", FirstTick(), ("Authorization", $"Bearer {Token}")).Status);
        Assert.DoesNotContain(Token, options.ToString());
    }

    [Theory]
    [InlineData("Origin", "http://page.test", "web page")]
    [InlineData("Origin", "null", "web page")]
    [InlineData("Sec-Fetch-Site", "cross-site", "web page")]
    [InlineData("Sec-Fetch-Site", "same-site", "web page")]
    [InlineData("Host", "page.test", "Host")]
    [InlineData("Host", "127.0.0.1.page.test", "Host")]
    [InlineData("X-Forwarded-For", "192.0.2.1", "proxy")]
    public void Without_a_token_a_request_of_a_page_or_a_proxy_is_refused(string header, string value, string cause)
    {
        using var server = new Hosted(Hosted.In(_folder.Path));
        Assert.All(Reads, route => server.Get(route, (header, value)).IsRefusal(403, cause));
        server.Send("/v1/decide", FirstTick(), (header, value)).IsRefusal(403, cause);
        Assert.Equal("decide", (string)server.Status["awaiting"]);
    }

    // The requests are made up, so nothing listens or connects.
    [Theory]
    [InlineData("127.0.0.1", true)]
    [InlineData("::1", true)]
    [InlineData("::ffff:127.0.0.1", true)]
    [InlineData("192.0.2.1", false)]
    [InlineData("::ffff:192.0.2.1", false)]
    [InlineData("2001:db8::1", false)]
    public void Another_machine_needs_a_token_in_any_application(string caller, bool isLocal)
    {
        var context = new DefaultHttpContext
        {
            Connection = { RemoteIpAddress = IPAddress.Parse(caller) },
            Request = { Host = new("localhost") },
        };
        Assert.Equal(isLocal, Record.Exception(() => new Guard(null).Admit(context, isPage: false)) is not Refusal { Status: 403 });

        context.Request.Headers.Authorization = $"Bearer {Token}";
        new Guard(Token).Admit(context, isPage: false);
    }

    [Theory]
    [InlineData("short")]
    [InlineData("sixteen letters, with spaces")]
    public void A_weak_token_is_refused_without_being_shown(string token)
    {
        var error = Assert.Throws<InvalidInputException>(() => new Hosted(Hosted.In(_folder.Path) with { Token = token }));
        Assert.DoesNotContain(token, error.Message);
    }

    private static string Basic(string password) => $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{password}"))}";

    private static StringContent FirstTick() => new("""{"tick": 0}""", Encoding.UTF8, "application/json");
}
