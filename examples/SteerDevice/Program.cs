using OcspGym;
using OcspGym.Agents.Tabular;
using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Probing;
using SteerDevice;

const int Steps = 50_000;
const int Downtime = 20;
const double Tolerance = 0.1;
var model = new Ring().ToModel();
var agent = ValueIteration.Solve(model);
var folder = Directory.CreateTempSubdirectory("ocsp-");
var snapshot = Path.Combine(folder.FullName, "controller.json");

using var device = new Device(model);
var controller = NewController();
var (stepsWithoutController, missed, caught) = (0L, 0, 0);

// So that the example repeats. Without it a controller draws from the system's entropy, as a deployed one should.
controller.Reset(seed: 0);

while (device.Step < Steps / 2)
{
    Steer();
}

Restart();
while (device.Step < Steps)
{
    Steer();
}

folder.Delete(recursive: true);
Console.WriteLine($"Probed {controller.Probes} of {Steps} steps. The true MQE was {(double)missed / (missed + caught):F3}.");
Console.WriteLine($"Over all steps: {controller.Certificate}");
Console.WriteLine($"Over the steps on which the link would have answered: {controller.AnswerableCertificate}");

AdaptiveOcsp<int, int> NewController() => agent.WithAdaptiveOcsp(Predictors.FromModel(model), new AdaptiveOptions { Tolerance = Tolerance });

void Steer()
{
    // begin-snippet: steer
    foreach (var reply in device.LateReplies())
    {
        controller.ObserveLate(reply.Step, reply.State);
    }

    var decision = controller.Decide(); // a probe is sent under the number controller.Steps
    var action =
        !decision.Probe ? controller.Proceed()
        : device.Probe(controller.Steps) is { } state ? controller.Observe(state)
        : controller.ProceedWithoutReply();
    // end-snippet

    Play(action, blindAction: device.Step == 0 ? action : decision.Proposal.Candidate);
}

void Restart()
{
    // begin-snippet: snapshot
    AtomicFile.WriteAllText(snapshot, controller.Snapshot());
    RunWithoutController();

    // After the restart:
    controller = NewController();
    controller.Restore(File.ReadAllText(snapshot));
    controller.Refetch(missedSteps: stepsWithoutController);
    // end-snippet
    Console.WriteLine($"Restarted at step {device.Step}. The device had made {stepsWithoutController} steps alone.");
}

void RunWithoutController()
{
    for (; stepsWithoutController < Downtime; stepsWithoutController++)
    {
        Play(action: 0, blindAction: 0);
    }
}

// Keeps the true score, which a real controller cannot.
void Play(int action, int blindAction)
{
    missed += IsMistake(action) ? 1 : 0;
    caught += IsMistake(blindAction) && !IsMistake(action) ? 1 : 0;
    device.Play(action);
}

bool IsMistake(int action) => agent.Values(device.TrueState).Max() - agent[device.TrueState][action] > Tolerance;
