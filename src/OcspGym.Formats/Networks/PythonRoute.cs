using System.Text.Encodings.Web;
using System.Text.Json;

namespace OcspGym.Formats;

/// <summary>What remains where a network cannot be imported: running it in the library that made it.</summary>
internal static class PythonRoute
{
    private const string Opening = "To run it in Python as it is, put these lines in agent.py and give --agent python:agent.py:agent";

    public static InvalidInputException Recurrent(string evidence) =>
        Require.Error(
            $"It is a recurrent network ({evidence}): it acts on a memory of past states, and OCSP needs an agent that acts on the state. In Python too, it serves only if its memory is part of the state, or if it plays well from an empty one."
        );

    /// <summary>Adds the route to any refusal of the network in a file. A file that is missing or damaged would fail there too.</summary>
    public static T Offer<T>(string? path, Func<T> import)
    {
        try
        {
            return import();
        }
        catch (InvalidInputException error) when (path is not null && Applies(error.Message))
        {
            if (Lines(path) is not { } lines)
            {
                throw;
            }

            throw new InvalidInputException($"{error.Message}\n{Opening}\n    {string.Join("\n    ", lines)}", error);
        }
    }

    private static bool Applies(string message) =>
        !message.Contains(Opening, StringComparison.Ordinal) && !message.Contains(Messages.FetchAgain, StringComparison.Ordinal);

    private static string[]? Lines(string path)
    {
        // JSON's escapes are Python's too.
        var name = $"\"{JsonEncodedText.Encode(Messages.Printable(path), JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";
        try
        {
            return InputFile.Read(path, file => Lines(file, name));
        }
        catch (InvalidInputException)
        {
            return null;
        }
    }

    private static string[]? Lines(InputFile file, string path)
    {
        bool Holds(string member) => file.Container == Container.Zip && file.Archive.Find(member) is not null;
        const string Call = "def agent(states): return net(torch.as_tensor(states).float()).detach().numpy()";
        return file.Container switch
        {
            Container.Text or Container.Json or Container.TorchSharp => null,
            Container.Onnx =>
            [
                "import onnxruntime",
                $"net = onnxruntime.InferenceSession({path})",
                "def agent(states): return net.run(None, {net.get_inputs()[0].name: states})[0]",
            ],
            _ when Holds("policy.pth") =>
            [
                "from stable_baselines3 import PPO as Algorithm  # the one that trained it",
                $"path = {path}",
                "agent = Algorithm.load(path, device=\"cpu\")",
            ],
            _ when file.Container == Container.Hdf5 || Holds(Signatures.KerasWeights) =>
            [
                "import keras",
                $"net = keras.models.load_model({path})  # or build it, and load_weights",
                "def agent(states): return net.predict_on_batch(states)",
            ],
            _ when Holds("constants.pkl") => ["import torch", $"net = torch.jit.load({path}).eval()", Call],
            Container.SafeTensors =>
            [
                "import torch, safetensors.torch; from my_code import Net",
                $"net = Net().eval(); safetensors.torch.load_model(net, {path})",
                Call,
            ],
            _ => ["import torch; from my_code import Net", $"net = Net().eval(); net.load_state_dict(torch.load({path}))", Call],
        };
    }
}
