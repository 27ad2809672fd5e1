using System.Text;
using Microsoft.AspNetCore.Builder;
using OcspGym;
using OcspGym.Agents.Tabular;
using OcspGym.Fleets;
using OcspGym.Server;

using var env = Gym.Make<int>("FrozenLake-v1");
var agent = ValueIteration.Solve(env.Model!);
var fleet = Fleet.Create(() => agent.WithAdaptiveOcsp(env.Predictor(), new() { Tolerance = 0.01 }), env.ObservationSpace);
var options = new ServiceOptions
{
    StateFolder = "state",
    Identity = new Dictionary<string, string> { ["agent"] = "lake" },
};
using var service = FleetService.Open(fleet, env.ObservationSpace, env.ActionSpace, options);
await using var app = WebApplication.Create(["--urls=http://127.0.0.1:0"]);
app.MapFleet(service);
await app.StartAsync();

using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(app.Urls.Single()) };
foreach (var (route, body) in new[] { ("decide", """{"tick": 0, "begin": {"a": 0}}"""), ("act", """{"tick": 0}""") })
{
    using var answer = await http.PostAsync($"/v1/{route}", new StringContent(body, Encoding.UTF8, "application/json"));
    Console.WriteLine(await answer.Content.ReadAsStringAsync());
}

Console.WriteLine(await http.GetStringAsync("/metrics"));
await app.StopAsync();
