using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using H2Fast.Exchange;

namespace H2Fast.Formats.Tests;

/// <summary>docs/plant.schema.json is made from the library's list of keys. `--target Schema` writes it.</summary>
public sealed class SchemaTests
{
    private const string Frame = """
        {
          "$schema": "https://json-schema.org/draft/2020-12/schema",
          "title": "H2Fast plant",
          "description": "A plant with n states and m inputs, in its plain spelling. The reader accepts looser ones.",
          "type": "object",
          "required": ["A", "B"],
          "not": { "required": ["C", "Q"] },
          "dependentRequired": { "C": ["D"], "D": ["C"], "Q": ["R"], "R": ["Q"], "N": ["Q"] },
          "additionalProperties": false,
          "$defs": {
            "list": { "type": "array", "minItems": 1, "items": { "type": "number" } },
            "matrix": {
              "anyOf": [
                { "type": "number" },
                { "$ref": "#/$defs/list" },
                { "type": "array", "minItems": 1, "items": { "$ref": "#/$defs/list" } }
              ]
            },
            "mask": {
              "type": ["number", "boolean", "array"],
              "items": { "type": ["number", "boolean", "array"], "items": { "type": ["number", "boolean"] } }
            },
            "bound": {
              "description": "null is no bound.",
              "type": ["number", "null", "array"],
              "items": { "type": ["number", "null", "array"], "items": { "type": ["number", "null"] } }
            },
            "number": { "anyOf": [{ "type": "number", "minimum": 0 }, { "const": -1 }] },
            "text": { "type": "string" },
            "scenarios": {
              "type": "array",
              "items": { "type": "object", "propertyNames": { "enum": SCENARIO } }
            },
            "names": { "type": ["string", "array"], "items": { "type": "string" } }
          },
          "properties": {
            "$schema": { "type": "string" },
        KEYS
          }
        }

        """;

    private static readonly JsonSerializerOptions Plain =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    [Fact]
    public void The_published_schema_is_the_one_that_the_keys_give()
    {
        IEnumerable<string> names = PlantKeys.InFiles.Union(ScenarioKeys.Names);
        string keys = string.Join(",\n", names.Select(name => $"    \"{name}\": {Describe(name)}"));
        string derived = Frame.ReplaceLineEndings("\n").Replace("KEYS", keys, StringComparison.Ordinal)
            .Replace("SCENARIO", JsonSerializer.Serialize(ScenarioKeys.Names), StringComparison.Ordinal);
        string? target = Environment.GetEnvironmentVariable("H2FAST_WRITE_SCHEMA");
        if (target is not null)
        {
            File.WriteAllText(target, derived);
        }

        Assert.Equal(derived, File.ReadAllText(target ?? Path.Combine(AppContext.BaseDirectory, "plant.schema.json")));
    }

    private static string Describe(string name)
    {
        PlantKey key = PlantKeys.Find(name)!;
        JsonObject property = key switch
        {
            { Name: "formatVersion" } => new() { ["const"] = PlantKeys.FormatVersion },
            { Choices: string[] words } =>
                new() { ["enum"] = new JsonArray([.. words.Select(word => (JsonNode)word)]) },
            _ => new() { ["$ref"] = $"#/$defs/{key.Form.ToString().ToLowerInvariant()}" },
        };
        property["description"] = key.Description;
        return property.ToJsonString(Plain);
    }
}
