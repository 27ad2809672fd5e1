using Spectre.Console;

namespace OcspGym.Cli;

/// <summary>Shows progress on standard error once work turns out to be long: a bar on a terminal, and a line now and then in a log.</summary>
internal sealed class Work : IProgress<double>
{
    private const int QuietMilliseconds = 500;
    private const int LogMilliseconds = 10_000;

    private readonly string _title;
    private readonly Lock _gate = new();
    private readonly long _started = Environment.TickCount64;
    private volatile bool _finished;
    private Thread? _display;
    private double _done;

    private Work(string title) => _title = title;

    /// <summary>A few words beside the bar.</summary>
    public string Status { get; set; } = "";

    private string Caption => Status.Length == 0 ? _title : $"{_title}: {Status}";

    public static T Run<T>(string title, Func<Work, T> job)
    {
        var work = new Work(title);
        try
        {
            return job(work);
        }
        finally
        {
            work._finished = true;
            work._display?.Join();
        }
    }

    public static void Run(string title, Action<Work> job) => Run(title, work =>
        {
            job(work);
            return 0;
        });

    public void Report(double value)
    {
        _done = value;
        if (_display is null && Environment.TickCount64 - _started > QuietMilliseconds)
        {
            lock (_gate)
            {
                if (_display is null)
                {
                    (_display = new(Console.IsErrorRedirected ? ShowLines : ShowBar) { IsBackground = true }).Start();
                }
            }
        }
    }

    private void ShowLines()
    {
        for (var next = _started + LogMilliseconds; !_finished; Thread.Sleep(20))
        {
            if (Environment.TickCount64 >= next)
            {
                Terminal.Remark("progress", $"{100 * _done:F0}% {Caption}");
                next += LogMilliseconds;
            }
        }
    }

    private void ShowBar() =>
        Terminal
            .Open(Console.Error, redirected: false)
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn { Width = 24 }, new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                for (var task = context.AddTask(_title, maxValue: 1); !_finished; Thread.Sleep(50))
                {
                    (task.Value, task.Description) = (_done, Markup.Escape(Caption));
                }
            });
}
