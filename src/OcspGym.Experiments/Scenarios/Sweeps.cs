using System.Globalization;
using OcspGym.Probing;

namespace OcspGym.Experiments;

/// <summary>Spreads a policy over its range, so that its curve passes the other policies' probing rates.</summary>
internal static class Sweeps
{
    private static readonly double[] Alphas = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7];
    private static readonly double[] CostsInTolerances = [0, 0.03, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64];

    /// <summary>The settings that a spec asks for. Those that it leaves to us are optional.</summary>
    public static IEnumerable<(Spec Spec, bool Optional)> Expand(Spec spec, OcspOptions options, IReadOnlyList<double>? alphas)
    {
        if (PolicySource.Dial(spec, options) is not var (key, _))
        {
            return [(spec, false)];
        }

        var given = spec.GetDoubles(key) ?? (key == "alpha" ? alphas : null);
        return (given ?? Range(spec, options)).Select(value => (spec.With(key, PolicySource.Text(value)), given is null));
    }

    private static IEnumerable<double> Range(Spec spec, OcspOptions options) =>
        spec.Name switch
        {
            "ocsp" or "planned" => Alphas.Where(alpha => alpha + (spec.GetDouble("rho") ?? options.Rho) <= 1).Append(options.Alpha).Order(),
            "augment" => [0.125, 0.2, 0.35, 0.5, 0.65, 0.8, 1],
            "random" => [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1],
            "periodic" => [1, 2, 3, 4, 6, 8, 16],
            _ => CostsInTolerances.Select(factor =>
                double.Parse(
                    (factor * (options.Tolerance > 0 ? options.Tolerance : 1)).ToString("G2", CultureInfo.InvariantCulture),
                    CultureInfo.InvariantCulture
                )
            ),
        };
}
