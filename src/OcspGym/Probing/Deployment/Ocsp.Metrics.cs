using System.Diagnostics.Metrics;

namespace OcspGym.Probing;

public sealed partial class Ocsp<TState>
{
    /// <summary>
    /// Publishes <c>ocsp.steps</c>, <c>ocsp.probes</c>, <c>ocsp.outages.observed</c>, <c>ocsp.threshold</c> and <c>ocsp.mqe.certified</c>
    /// until the meter is disposed. They are read when a listener collects, so a step costs no more.
    /// </summary>
    /// <param name="meter">The application's meter.</param>
    /// <param name="tags">What tells this controller from others on the meter, such as a device's name.</param>
    public void PublishMetrics(Meter meter, params KeyValuePair<string, object?>[] tags)
    {
        meter.CreateObservableCounter("ocsp.steps", () => new Measurement<long>(Steps, tags), "{step}", "Steps decided.");
        meter.CreateObservableCounter(
            "ocsp.probes",
            () => new Measurement<long>(Probes, tags),
            "{probe}",
            "Steps whose state was fetched."
        );
        meter.CreateObservableCounter(
            "ocsp.outages.observed",
            () => new Measurement<long>(Rule.Observed, tags),
            "{outage}",
            "Outages that probes showed."
        );
        meter.CreateObservableGauge(
            "ocsp.threshold",
            () => new Measurement<double>(Threshold, tags),
            "1",
            "The score at which a step is surely probed."
        );
        meter.CreateObservableGauge(
            "ocsp.mqe.certified",
            () => new Measurement<double>(Certificate.MqeAtMost, tags),
            "1",
            "The certified limit on the share of outages missed."
        );
    }
}
