using System.Text.Json;

namespace H2Fast.Benchmarks.Peers;

/// <summary>bench/peers/settings.json: for each case and peer, what the last search found faster than the defaults.</summary>
internal sealed class SavedSettings
{
    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, NewLine = "\n" };

    private readonly string _path = Path.Combine(Folders.Peers, "settings.json");
    private readonly SortedDictionary<string, string> _entries;

    public SavedSettings() => _entries = JsonSerializer.Deserialize<SortedDictionary<string, string>>(File.ReadAllText(_path)) ?? [];

    /// <summary>The settings that are not the peer's defaults, as key=value words.</summary>
    public static string Describe(Peer peer, PeerResult result) => string.Join(' ', result.Settings
        .Where(pair => !peer.Choices.Any(choice => choice.Key == pair.Key && choice.Values[0] == pair.Value))
        .Select(pair => $"{pair.Key}={pair.Value}"));

    public static Dictionary<string, string> Parse(string words) =>
        words.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);

    public Dictionary<string, string> For(string caseName, Peer peer) => Parse(_entries.GetValueOrDefault($"{caseName} {peer.Key}", ""));

    public void Save(string caseName, Peer peer, PeerResult result)
    {
        _entries[$"{caseName} {peer.Key}"] = Describe(peer, result);
        File.WriteAllText(_path, JsonSerializer.Serialize(_entries, Indented) + "\n");
    }
}
