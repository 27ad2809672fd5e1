using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Playwright;
using OcspGym.Probing;

namespace OcspGym.Server.Tests;

/// <summary>The page, the metrics and the description, of a fleet whose capacity is too small for its target.</summary>
public sealed class WatchingTests : IDisposable
{
    private const string Markup = "<script>alert(1)</script>&\"{0}";

    private readonly Tool _tool = new();
    private readonly Hosted _server;

    public WatchingTests()
    {
        var options = Hosted.In(_tool.Folder["state"]) with
        {
            Title = Markup,
            Warnings = [Markup],
            Notes = [Markup],
            Settings = new Dictionary<string, string> { [Markup] = Markup },
        };
        _server = new(options, Taxis.Fleet(capacity: 10));
        new Taxis(50, prefix: Markup).Drive(_server, 120);
    }

    public void Dispose()
    {
        _server.Dispose();
        _tool.Dispose();
    }

    [Fact]
    public void Promtool_accepts_the_metrics_and_they_agree_with_the_status()
    {
        Programs.Find("promtool");
        _server.Decide("{}");
        var (metrics, status) = (_server.Get("/metrics").Text, _server.Status);
        _tool.Folder.Write("metrics", metrics);

        Assert.Equal(new(0, "", ""), _tool.Exec("sh", "-c", "promtool check metrics <metrics"));
        Assert.Equal(
            [6000, 10, 1, (double)status["certified"], (double)status["lostProbes"], status["warnings"].AsArray().Count],
            "steps_total capacity server_refusals_total mqe_certified probes_lost_total server_warnings"
                .Split(' ')
                .Select(name =>
                    double.Parse(Regex.Match(metrics, $@"\nocsp_{name}(?:{{.*}})? (\S+)").Groups[1].Value, CultureInfo.InvariantCulture)
                )
        );
        Assert.DoesNotContain("script", metrics);
    }

    [Fact]
    public void The_description_has_the_routes_the_states_and_the_status_that_are_served()
    {
        var description = _server.Get("/openapi.json").Json;
        var schemas = description["components"]["schemas"];
        Assert.Equal(_server.Routes.Order(), description["paths"].AsObject().Select(path => path.Key).Order());
        Assert.Equal((499, 5), ((int)schemas["State"]["maximum"], (int)schemas["Action"]["maximum"]));
        Assert.Equal(
            Keys(_server.Status).Order(),
            Keys(schemas["Certificate"]["properties"]).Concat(Keys(schemas["Status"]["allOf"][1]["properties"])).Order()
        );

        static IEnumerable<string> Keys(JsonNode json) => json.AsObject().Select(member => member.Key);
    }

    [Fact]
    public void The_page_draws_every_kind_of_target_from_the_first_tick_on()
    {
        foreach (
            var (target, chart) in new[]
            {
                (Target.Rate(0.3), "Probing rate"),
                (Target.LossPerStep(0.5), "Lost value"),
                (Target.Fill, "Missed outages"),
            }
        )
        {
            using var server = new Hosted(Hosted.In(_tool.Folder[chart]), Taxis.Fleet(target, capacity: 5));
            Assert.Contains("No device has made a step yet", server.Get("/").Text);
            var taxis = new Taxis(10);
            for (var tick = 0; tick < 4; tick++)
            {
                taxis.Drive(server, 1);
                Assert.DoesNotMatch("NaN|Infinity|∞", server.Get("/").Text);
            }

            Assert.Equal(chart, Regex.Match(server.Get("/").Text, "<figcaption><h2>(.*?)<").Groups[1].Value);
        }
    }

    [Fact]
    public async Task A_browser_shows_the_page_by_itself_and_another_page_cannot_call_the_server()
    {
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Programs.Find("chromium"),
                Args = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
            }
        );
        await ShowsThePageAsync(await browser.NewPageAsync());

        await using var other = Hosted.Start(app => app.MapGet("/", (HttpContext context) => context.Response.WriteAsync("Another site")));
        var (page, status) = (await browser.NewPageAsync(), _server.Get("/v1/status"));
        await page.GotoAsync(other.Urls.Single());
        var outcomes = await page.EvaluateAsync<string[]>(
            """
            url => Promise.all([
                fetch(url + '/v1/status'),
                fetch(url + '/v1/decide', {method: 'POST', body: '{"tick": 120}', headers: {'Content-Type': 'application/json'}}),
                fetch(url + '/v1/decide', {method: 'POST', body: '{"tick": 120}', mode: 'no-cors'}),
            ].map(call => call.then(answer => answer.text(), () => '')))
            """,
            _server.Url
        );
        Assert.Equal(["", "", ""], outcomes);
        Assert.Equal(status, _server.Get("/v1/status"));
        Assert.Contains("status=\"403\"", _server.Get("/metrics").Text);
    }

    private async Task ShowsThePageAsync(IPage page)
    {
        var (requests, complaints) = (new List<string>(), new List<string>());
        page.Request += (_, request) => requests.Add(request.Url);
        page.Console += (_, message) => complaints.Add(message.Text);
        await page.GotoAsync($"{_server.Url}/?paused");

        Assert.Equal([$"{_server.Url}/?paused"], requests.Where(url => !url.StartsWith("data:", StringComparison.Ordinal)));
        Assert.Empty(complaints);
        Assert.Equal((Markup, 0), (await page.Locator("h1").TextContentAsync(), await page.Locator("script").CountAsync()));
        Assert.Equal(_server.Warnings, await page.Locator(".warnings li").AllTextContentsAsync());
        Assert.Contains("capacity of 10", _server.Warnings[0]);
        Assert.Superset(
            new HashSet<string> { "Target", "Estimate", "Certified", "Sent", "Capacity", "Lost", "Late" },
            (await page.Locator("polyline title").AllTextContentsAsync()).ToHashSet()
        );
        foreach (var width in new[] { 1280, 390 })
        {
            await page.SetViewportSizeAsync(width, 900);
            Assert.Equal(width, await page.EvaluateAsync<int>("document.documentElement.scrollWidth"));
            Assert.True(
                await page.EvaluateAsync<bool>(
                    "[...document.querySelectorAll('polyline')].every(line => line.getBoundingClientRect().width > 200)"
                )
            );
        }
    }
}
