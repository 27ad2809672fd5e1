using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsvHelper;
using OcspGym;

namespace SteerHomes;

/// <summary>Reads a data set of CityLearn, such as citylearn_challenge_2022_phase_all, from its folder or from a zip of that.</summary>
internal static class CityLearn
{
    private const string Schema = "schema.json";
    private const int LeastHours = 4 * 24;

    public static List<Meter> Read(string path)
    {
        try
        {
            if (Directory.Exists(path))
            {
                return Read(name => File.OpenRead(Path.Combine(path, name)));
            }

            using var zip = ZipFile.OpenRead(path);
            var schemas = zip.Entries.Where(entry => entry.Name == Schema).ToList();
            var folder = schemas is [var only]
                ? only.FullName[..^Schema.Length]
                : throw new InvalidDataException($"It has {schemas.Count} files named {Schema}.");
            return Read(name => (zip.GetEntry(folder + name) ?? throw new InvalidDataException($"It has no {name}.")).Open());
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or InvalidDataException or JsonException or InvalidOperationException)
        {
            throw new InvalidInputException(
                $"'{path}' is not a CityLearn data set: a folder or zip with {Schema} and its buildings' files. {error.Message}"
            );
        }
    }

    private static List<Meter> Read(Func<string, Stream> open)
    {
        using var schema = new StreamReader(open(Schema));
        var buildings = JsonNode.Parse(schema.ReadToEnd())?["buildings"]?.AsObject() ?? [];
        List<Meter> meters =
        [
            .. buildings.Where(entry => (bool?)entry.Value?["include"] ?? true).Select(entry => Read(entry.Key, entry.Value, open)),
        ];
        return meters.Count > 0 && meters.All(meter => meter.Hours.Length == meters[0].Hours.Length && meter.Hours.Length >= LeastHours)
            ? meters
            : throw new InvalidDataException(
                $"It needs at least one building, and the same number of hours for each, at least {LeastHours}."
            );
    }

    private static Meter Read(string name, JsonNode? building, Func<string, Stream> open)
    {
        // The solar yield is in W for each kW installed.
        var kilowatts = building?["pv"] is { } panels
            ? (double?)panels["attributes"]?["nominal_power"] ?? throw Lacks("the power of its panels")
            : 0;
        var rows = Columns(
            open,
            (string?)building?["energy_simulation"] ?? throw Lacks("a file of loads"),
            "hour",
            "non_shiftable_load",
            "solar_generation"
        );
        var prices = Columns(open, (string?)building?["pricing"] ?? throw Lacks("a file of prices"), "electricity_pricing");
        var isHourly =
            rows.All(row => row[0] is >= 1 and <= 24 && double.IsInteger(row[0]))
            && rows.Zip(rows.Skip(1)).All(pair => pair.Second[0] == (pair.First[0] % 24) + 1);
        return isHourly && prices.Count == rows.Count
            ? new(name, [.. rows.Zip(prices, (row, price) => new Hour((int)row[0] - 1, row[1] - (row[2] * kilowatts / 1000), price[0]))])
            : throw Lacks("a row and a price for each hour, numbered from 1 to 24 in order");

        InvalidDataException Lacks(string what) => new($"{name} lacks {what}.");
    }

    private static List<double[]> Columns(Func<string, Stream> open, string file, params string[] names)
    {
        using var csv = CsvReader.Create(
            open(file),
            new CsvReaderOptions
            {
                HasHeader = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
            }
        );
        var header = Next() ? Enumerable.Range(0, csv.FieldCount).Select(i => csv.GetString(i).ToLowerInvariant()).ToList() : [];
        if (names.FirstOrDefault(name => header.Count(column => column == name) != 1) is { } lacking)
        {
            throw new InvalidDataException($"{file} needs one column '{lacking}' in its first line, with commas between the columns.");
        }

        var (columns, rows) = (Array.ConvertAll(names, header.IndexOf), new List<double[]>());
        while (Next())
        {
            rows.Add(
                csv.FieldCount == header.Count
                    ? Array.ConvertAll(columns, Number)
                    : throw Bad("another number of cells than its first line")
            );
        }

        return rows;

        bool Next()
        {
            try
            {
                // Spreadsheets leave rows of bare commas.
                while (csv.Read())
                {
                    if (!Enumerable.Range(0, csv.FieldCount).All(csv.IsEmpty))
                    {
                        return true;
                    }
                }

                return false;
            }
            catch (CsvFormatException)
            {
                throw Bad("text that is not CSV");
            }
        }

        double Number(int column) =>
            double.TryParse(csv.GetString(column), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            && double.IsFinite(value)
                ? value
                : throw Bad($"no number for {header[column]}");

        InvalidDataException Bad(string what) => new($"{file}, at line {csv.LineNumber}, has {what}.");
    }
}
