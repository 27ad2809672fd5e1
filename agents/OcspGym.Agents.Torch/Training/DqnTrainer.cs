using System.Numerics.Tensors;
using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Agents.Neural;

namespace OcspGym.Agents.Torch;

/// <summary>The DQN loop: play, learn from replay, evaluate.</summary>
internal sealed class DqnTrainer : IDisposable
{
    // Streams of the seed. Episodes that choose a network are never those that confirm or judge it.
    private const int WeightStream = 100;
    private const int ChoosingStream = 101;
    private const int JudgingStream = 102;
    private const int SettlingStream = 104;
    private const int RivalStream = 105;
    private const int FirstConfirmingStream = 1000;
    private const int ThoroughFactor = 5;

    // The share of training that a running mean of the weights looks back on.
    private const double AveragedShare = 0.05;

    private readonly FlatEnv _env;
    private readonly DqnOptions _options;
    private readonly JsonObject _settings;
    private readonly NetworkLayout _layout;
    private readonly ReplayBuffer _replay;
    private readonly Batch _batch;
    private readonly QLearner _learner;
    private readonly float[] _best;
    private readonly float[]? _average;
    private TrainingState _state = new();
    private Rng _rng;
    private DenseNetwork? _actor;
    private long _savedAt;

    public DqnTrainer(FlatEnv env, DqnOptions options, JsonObject settings)
    {
        (_env, _options, _settings, _rng) = (env, options, settings, new(options.Seed, Streams.Exploration));
        CheckMemory(options, env.Observation.Length);
        _layout = new([env.Observation.Length, .. options.HiddenLayers, env.ActionCount], options.RewardScale);
        (_replay, _batch) = (new(options.ReplayCapacity, env.Observation.Length), new(options.BatchSize, env.Observation.Length));
        _best = _layout.InitialWeights(new(options.Seed, WeightStream));
        _average = env.IsDelicate ? [.. _best] : null;
        _learner = new(_layout.Widths, _best, options);
    }

    private double Elapsed => (double)_state.Steps / _options.Steps;

    private double Epsilon =>
        _state.Scales is null ? 1
        : Elapsed >= _options.ExplorationFraction ? _options.FinalEpsilon
        : double.Lerp(1, _options.FinalEpsilon, Elapsed / _options.ExplorationFraction);

    private long EvaluatedAt => _state.Curve is [.., var last] ? last.Steps : 0;

    // Acting through libtorch would cost more than learning does.
    private DenseNetwork Actor => _actor ??= _layout.ToNetwork(_learner.Weights, _state.Scales!);

    public DqnResult Run(
        IReadOnlyDictionary<string, string> metadata,
        IProgress<DqnProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        if (File.Exists(_options.Checkpoint))
        {
            Resume(_options.Checkpoint);
        }
        else
        {
            // A path that cannot be written should fail now, not after the work.
            Save();
        }

        try
        {
            Train(progress, cancellationToken);
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            Save();
            throw;
        }

        Save();
        var (network, episodes) = (_layout.ToNetwork(_best, _state.Scales!), ThoroughFactor * _options.EvaluationEpisodes);
        var settled = _env.Settle(network, episodes, () => new(_options.Seed, SettlingStream), cancellationToken);
        var returns = _env.Play(network, episodes, new(_options.Seed, JudgingStream), cancellationToken);
        return new(new(network.Layers, metadata.Concat(settled).ToDictionary()), returns, _state.Curve, _state.ReachedTarget);
    }

    public void Dispose() => _learner.Dispose();

    private void Train(IProgress<DqnProgress>? progress, CancellationToken cancellationToken)
    {
        while (!_state.ReachedTarget && EvaluatedAt < _options.Steps)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var due =
                _state is { Episode: null, Scales: not null }
                && _state.Steps / _options.EvaluateEvery > EvaluatedAt / _options.EvaluateEvery;
            if (due || _state.Steps == _options.Steps)
            {
                var point = Evaluate(cancellationToken);
                if (_state.Steps - _savedAt >= _options.CheckpointEvery)
                {
                    Save();
                }

                progress?.Report(point);
                continue;
            }

            Play(_state.Episode ??= StartEpisode());
            if (_state.Scales is null && _state.Steps >= Math.Min(_options.WarmupSteps, _options.Steps / 2))
            {
                _state.Scales = _options.Standardize ? InputScale.Fit(_replay.Observations, _env.Observation.Length) : [];
            }

            if (_state.Scales is { } scales && _state.Steps % _options.TrainEvery == 0)
            {
                Learn(scales);
            }
        }
    }

    private EpisodeState StartEpisode()
    {
        var episode = new EpisodeState(_rng.NextInt(int.MaxValue), []);
        _env.Reset(episode.Seed);
        _replay.Begin(_env.Observation);
        return episode;
    }

    private void Play(EpisodeState episode)
    {
        var greedy = _state.Scales is null ? -1 : _env.GreedyAction(Actor);
        var action = Explore(episode) ?? greedy;
        var (reward, terminated, done) = _env.Step(action);
        _replay.Add(action, exploratory: action != greedy, (float)(reward * _options.RewardScale), terminated, _env.Observation);
        episode.Actions.Add(action);
        episode.Return += _env.Score(reward);
        _state.Steps++;
        if (done)
        {
            (_state.Episode, _state.Episodes, _state.TrainingReturn) = (
                null,
                _state.Episodes + 1,
                _state.TrainingReturn.Add(episode.Return)
            );
        }
    }

    private int? Explore(EpisodeState episode)
    {
        if (episode.Hold > 0)
        {
            episode.Hold--;
            return _env.HeldAction(episode.Actions[^1], _rng);
        }

        // Longer holds start less often, so that epsilon stays the share of random steps.
        var meanHold = (1 + _options.ExplorationHold) / 2.0;
        if (_rng.NextDouble() >= Epsilon / (Epsilon + ((1 - Epsilon) * meanHold)))
        {
            return null;
        }

        episode.Hold = _rng.NextInt(_options.ExplorationHold);
        return _env.RandomAction(_rng);
    }

    private void Learn(InputScale[] scales)
    {
        for (var i = 0; i < _options.GradientSteps; i++)
        {
            _replay.Sample(_batch, _options.ReturnSteps, _options.Gamma, _rng, _env.Toll);
            foreach (var scale in scales)
            {
                scale.Apply(_batch.Observations, _env.Observation.Length);
                scale.Apply(_batch.Next, _env.Observation.Length);
            }

            var loss = _learner.Update(_batch, _options.LearningRate * double.Lerp(1, 0.1, Elapsed));
            Require.That(
                double.IsFinite(loss),
                $"Training diverged at step {_state.Steps}: the loss is {loss}. Lower LearningRate or RewardScale."
            );
            _state.Loss = _state.Loss.Add(loss);
        }

        if (_average is not null)
        {
            var share = (float)Math.Min(1, _options.TrainEvery / (AveragedShare * _state.Steps));
            TensorPrimitives.Lerp(_average, _learner.Weights, share, _average);
        }

        _actor = null;
    }

    // It changes nothing until all episodes are played, so a cancelled evaluation is simply done again.
    private DqnProgress Evaluate(CancellationToken cancellationToken)
    {
        _state.Scales ??= [];
        var weights = _average ?? _learner.Weights;
        var network = _layout.ToNetwork(weights, _state.Scales);
        var score = _env.Play(network, _options.EvaluationEpisodes, new(_options.Seed, ChoosingStream), cancellationToken).Average();
        if (score >= _options.TargetReturn)
        {
            score = _env.Play(
                    network,
                    ThoroughFactor * _options.EvaluationEpisodes,
                    new(_options.Seed, FirstConfirmingStream + _state.Curve.Count),
                    cancellationToken
                )
                .Average();
            _state.ReachedTarget = score >= _options.TargetReturn;
        }

        // A tie goes to the later network, whose values have had longer to settle.
        var standing = _env.IsDelicate && !_state.ReachedTarget ? Retry(network, score, cancellationToken) : score;
        var best = Math.Max(standing, _state.Curve is [.., var last] ? last.BestReturn : standing);
        if (standing == best)
        {
            weights.CopyTo(_best);
        }

        _state.Curve.Add(new(_state.Steps, _state.Episodes, Epsilon, _state.Loss.Mean(), _state.TrainingReturn.Mean(), score, best));
        (_state.Loss, _state.TrainingReturn) = (default, default);
        return _state.Curve[^1];
    }

    // The best of many short evaluations is mostly the luckiest. So a network that may beat the kept one plays more episodes.
    private double Retry(DenseNetwork network, double score, CancellationToken cancellationToken)
    {
        var kept = _state.Curve.FindIndex(point => point.BestReturn == _state.Curve[^1].BestReturn);
        return kept >= 0 && score < Math.Min(_state.Curve[kept].EvaluationReturn, _state.Curve[kept].BestReturn)
            ? double.NegativeInfinity
            : _env.Play(network, ThoroughFactor * _options.EvaluationEpisodes, new(_options.Seed, RivalStream), cancellationToken)
                .Average();
    }

    private void Save()
    {
        if (_options.Checkpoint is not { } path)
        {
            return;
        }

        (_state.Generator, _state.Pace, _savedAt) = (_rng.Save(), _env.Saved, _state.Steps);
        CheckpointFile.Save(path, _settings, writer =>
        {
            writer.Write(JsonSerializer.Serialize(_state, CheckpointJson.Default.TrainingState));
            writer.WriteFloats(_best);
            _learner.Write(writer);
            _replay.Write(writer);
            writer.WriteFloats(_average);
        });
    }

    private void Resume(string path)
    {
        CheckpointFile.Load(path, _settings, reader =>
        {
            _state = JsonSerializer.Deserialize(reader.ReadString(), CheckpointJson.Default.TrainingState)!;
            reader.ReadFloats(_best);
            _learner.Read(reader);
            _replay.Read(reader);
            reader.ReadFloats(_average);
        });
        Require.That(
            _state.Steps <= _options.Steps,
            $"The checkpoint '{path}' is at step {_state.Steps}, past the {_options.Steps} asked for. Ask for more steps, or use another path to start afresh."
        );
        (_rng, _env.Saved, _savedAt) = (Rng.Restore(_state.Generator), _state.Pace, _state.Steps);
        if (_state.Episode is { } episode)
        {
            // An environment that does not repeat under its seed loses this one episode, as if it had been truncated.
            _env.Reset(episode.Seed);
            var repeated = episode.Actions.TrueForAll(action => !_env.Step(action).Done) && _replay.Newest.SequenceEqual(_env.Observation);
            _state.Episode = repeated ? episode : null;
        }
    }

    // A gradient step holds each transition's two observations, and each layer's outputs with their gradients.
    private static void CheckMemory(DqnOptions options, int inputs)
    {
        const string Cure = "Use a smaller batch or narrower layers; 32 to 512 are usual for both.";
        int[] widths = [inputs, .. options.HiddenLayers];
        var weights = widths.Zip(widths.Skip(1), (from, to) => (double)from * to).Sum();
        var activations = (double)options.BatchSize * widths.Sum(width => (double)width);
        var what = FormattableString.Invariant($"A batch of {options.BatchSize} through layers of {string.Join(", ", widths)}");
        Require.Memory(sizeof(float) * ((2 * activations) + (5 * weights)), what, Cure);
        Require.That(
            Math.Max(weights, (double)options.BatchSize * inputs) <= Array.MaxLength,
            $"{what} is more than an array holds. {Cure}"
        );
    }
}
