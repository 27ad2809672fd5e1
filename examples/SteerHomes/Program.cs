using System.CommandLine;
using MQTTnet.Exceptions;
using OcspGym;
using SteerHomes;

var data = new Argument<string?>("FOLDER")
{
    Description = "A CityLearn data set, or its zip. Without one, homes are made up.",
    Arity = ArgumentArity.ZeroOrOne,
};
var json = new Option<bool>("--json") { Description = "Print one JSON document." };
var seed = new Option<long?>("--seed")
{
    Description = "The seed of the fleet's draws. [default: 0 for the table, and a random one over MQTT]",
};
var mqtt = new Option<bool>("--mqtt") { Description = "Steer the homes over MQTT, in place of printing the table." };
var broker = new Option<string?>("--broker")
{
    Description = "Your broker, such as mqtt://localhost:1883. [default: one of its own, on loopback]",
};
var side = new Option<Side>("--side") { Description = "With a broker: which side this process runs. Start the controller first." };
var state = new Option<string?>("--state") { Description = "The file in which the controller keeps its fleet, to go on after a restart." };
var hours = Number("--hours", 720, 1, int.MaxValue, "The hours to steer over MQTT.");
var loss = Number("--loss", 0.1, 0, 1, "The share of readings that the link drops.");
var late = Number("--late", 0.1, 0, 1, "The share of the others that come 1 to 3 hours late.");
var deadline = Number(
    "--deadline",
    50,
    1,
    1e6,
    "The milliseconds that the controller waits for readings. An hour lasts at most ten times that."
);
var command = new RootCommand("Steers home batteries on a quarter of the meter readings.")
{
    data,
    json,
    seed,
    mqtt,
    broker,
    side,
    state,
    hours,
    loss,
    late,
    deadline,
};
command.SetAction(async given =>
{
    try
    {
        await RunAsync(given);
        return 0;
    }
    catch (Exception error) when (error is InvalidInputException or IOException or MqttCommunicationException)
    {
        Console.Error.WriteLine($"error: {error.Message}");
        return error is InvalidInputException ? 2 : 1;
    }
});
var parsed = command.Parse(args);
var status = await parsed.InvokeAsync(new() { ProcessTerminationTimeout = null });
return parsed.Errors.Count > 0 ? 2 : status;

async Task RunAsync(ParseResult given)
{
    var address =
        given.GetValue(broker) is not { } text ? null
        : Uri.TryCreate(text, UriKind.Absolute, out var uri) && uri.Scheme is "mqtt" or "mqtts" ? uri
        : throw new InvalidInputException("--broker must look like mqtt://HOST:PORT or mqtts://HOST:PORT.");
    if (address is null && given.GetValue(side) != Side.Both)
    {
        throw new InvalidInputException("One side alone needs --broker, to meet the other.");
    }

    var folder = given.GetValue(data);
    var meters = folder is null ? Meter.MakeUp(17) : CityLearn.Read(folder);
    var town = new Town(meters);
    (given.GetValue(json) ? Console.Error : Console.Out).WriteLine(
        $"{meters.Count} homes{(folder is null ? ", made up, since no CityLearn folder was given" : "")}. "
            + $"The model is counted from their first {town.CountedHours} hours, of {town.CountedHours + town.ReplayedHours}.\n"
    );
    if (!given.GetValue(mqtt) && address is null)
    {
        Table.Print(town, given.GetValue(seed) ?? 0, given.GetValue(json));
        return;
    }

    var wait = TimeSpan.FromMilliseconds(given.GetValue(deadline));
    await new Deployment(
        town,
        given.GetValue(side),
        (int)given.GetValue(hours),
        given.GetValue(loss),
        given.GetValue(late),
        wait,
        given.GetValue(state),
        given.GetValue(seed)
    ).RunAsync(address, given.GetValue(json));
}

static Option<double> Number(string name, double usual, double least, double most, string description) =>
    new(name)
    {
        Description = description,
        DefaultValueFactory = _ => usual,
        CustomParser = result =>
        {
            if (!double.TryParse(result.Tokens[0].Value, out var value) || !(value >= least && value <= most))
            {
                result.AddError($"{name} must be a number from {least} to {most}.");
            }

            return value;
        },
    };
