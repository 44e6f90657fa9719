using H2Fast.Modelling;

namespace H2Fast.Exchange;

/// <summary>Applies the key <c>scenarios</c>: each of its groups is applied to a copy of the plant.</summary>
internal static class ScenarioKeys
{
    /// <summary>The keys that a scenario may have.</summary>
    public static string[] Names =>
        field ??= [.. PlantKeys.All.Where(key => key.InScenario is not null).Select(key => key.Name)];

    /// <summary>How a message names one of the list, counted from 0.</summary>
    public static string Subject(int entry, string? name) =>
        $"scenarios, entry {entry + 1}{(name is null ? "" : $" ({name})")}";

    /// <summary>Replaces the plant's scenarios, or if one is refused, changes nothing.</summary>
    public static void Set(Problem problem, GivenKeys given)
    {
        List<Fields> groups = given["scenarios"]!.Value switch
        {
            List<Fields> list => list,
            Fields only => [only],
            string[] { Length: 0 } => [],
            _ => throw given["scenarios"]!.Refusal("a list of scenarios, each with keys such as A, B and weight"),
        };
        Plant plant = problem.Plant;
        PlantData data = plant.Data;
        (PlantData[] others, Modelling.Names names, double weight) = (data.Others, data.Names, data.Weight);
        try
        {
            plant.ClearScenarios();
            for (int entry = 0; entry < groups.Count; entry++)
            {
                Add(plant, [.. groups[entry].FindAll(key => key.Value is not DBNull)], given, entry);
            }

            plant.Scenarios[0].Weight = groups.Count > 0 ? weight : plant.Data.Weight;
        }
        catch
        {
            plant.Data = data;
            (data.Others, data.Names, data.Weight) = (others, names, weight);
            throw;
        }
    }

    private static void Add(Plant plant, Fields keys, GivenKeys ofPlant, int entry)
    {
        string? name = keys["name"] as string;
        Scenario scenario = plant.AddScenario(name);
        PlantData data = scenario.Plant.Data;
        try
        {
            keys.ForEach(key => data.Inherits &= ~(PlantKeys.Find(key.Name)?.InScenario ?? throw Unknown(key.Name)));
            scenario.Weight = keys.Named("weight")?.Number() ?? 1;
            keys.RemoveAll(key => key.Name == "weight" || key is { Name: "name", Value: string });
            CompleteCost(keys, ofPlant, data);
            new Problem(scenario.Plant).Apply(keys);
        }
        catch (ArgumentException error)
        {
            throw new InvalidPlantException("scenarios", $"{Subject(entry, name)}: {error.Message}");
        }

        // A cross weight is checked with Q and R together, so none of them may change without the others.
        bool hasOwnCross = !data.Inherits.HasFlag(Inherited.Weights) && data.N.ContainsAnyExcept(0.0);
        data.Inherits &= hasOwnCross ? ~Inherited.Weights : Inherited.Everything;
    }

    /// <summary>A scenario replaces only the keys that it gives, even where a plant must give them together.</summary>
    private static void CompleteCost(Fields keys, GivenKeys ofPlant, PlantData data)
    {
        if ((keys["C"] is null) != (keys["D"] is null))
        {
            string missing = keys["C"] is null ? "C" : "D";
            keys.Add(missing, ofPlant[missing]?.Value);
        }

        if (keys["Q"] is not null && keys["R"] is not null && keys["N"] is null && !ofPlant.Has("C"))
        {
            keys.Add("N", new MatrixSource(data.N, data.States, data.Inputs, MatrixLayout.ColumnMajor).ToArray());
        }
    }

    private static ArgumentException Unknown(string name) =>
        new($"A scenario cannot have '{name}'. It may have {Words.List(Names, "and")}.");
}
