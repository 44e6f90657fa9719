using System.Runtime.CompilerServices;

namespace H2Fast;

/// <summary>How files, the command line and every binding spell each choice.</summary>
internal static class Words
{
    public static readonly Words<Method> Methods = new("newton", "sipm", "fipm", "admm");
    public static readonly Words<HessianForm> Hessians = new("auto", "dense", "matrix-free");
    public static readonly Words<Storage> Storages = new("auto", "dense", "sparse");
    public static readonly Words<BoundEffort> Efforts = new("quick", "tight", "none");
    public static readonly Words<TimeDomain> Times = new("discrete", "continuous");
    public static readonly Words<ConstraintSet> ConstraintSets = new("compartmental", "positive", "none");
    public static readonly Words<ConstraintKind> ConstraintKinds = new("flow", "mass", "Kmin", "Kmax", "fixed");

    public static readonly Words<SolveStatus> Statuses =
        new("converged", "infeasible", "time-limit", "iteration-limit", "stalled", "cancelled", "no-start");

    public static readonly Words<Ending> Endings = new([
        "optimal", "stationary", "saddle", "reduced-accuracy", "vanishing-cost", "unbounded-gain",
        .. Statuses.All[1..], "guarded"]);

    public static readonly Words<OptimalityKind> Optimalities = new(
        "global minimum", "local minimum", "stationary point", "saddle", "no minimum", "failed check", "guarded",
        "rounded");

    /// <summary>"a, b or c", or with another last word.</summary>
    public static string List(string[] items, string last) =>
        items.Length == 1 ? items[0] : $"{string.Join(", ", items[..^1])} {last} {items[^1]}";

    /// <summary>"a, b and c", or beyond so many, "a, b and 7 more".</summary>
    public static string Some(string[] items, int most) =>
        List(items.Length > most ? [.. items[..most], $"{items.Length - most} more"] : items, "and");

    /// <summary>The known word that a name is the fewest edits from, in any case, and how many those are.</summary>
    public static (string Word, int Distance) Nearest(string name, IEnumerable<string> known)
    {
        const int LongestCompared = 100;
        string folded = name[..Math.Min(name.Length, LongestCompared)].ToUpperInvariant();

        // Among equally near words, one that starts with the same letter is the likelier.
        return known
            .Select(word => (Word: word, Distance: Distance(folded, word.ToUpperInvariant())))
            .MinBy(match => (2 * match.Distance) + (folded.StartsWith(char.ToUpperInvariant(match.Word[0])) ? 0 : 1));
    }

    /// <summary>Levenshtein's distance, one row of its table at a time.</summary>
    private static int Distance(string first, string second)
    {
        int[] row = [.. Enumerable.Range(0, second.Length + 1)];
        foreach (char letter in first)
        {
            int diagonal = row[0]++;
            for (int place = 1; place < row.Length; place++)
            {
                int replacing = diagonal + (letter == second[place - 1] ? 0 : 1);
                diagonal = row[place];
                row[place] = Math.Min(replacing, Math.Min(row[place], row[place - 1]) + 1);
            }
        }

        return row[^1];
    }
}

/// <summary>One word for each value of an enumeration that counts from 0.</summary>
internal sealed class Words<T>(params string[] words)
    where T : struct, Enum
{
    public string[] All => words;

    public string Choices => string.Join('|', words);

    public string this[T value] => Unsafe.BitCast<T, int>(value) is int index && (uint)index < words.Length
        ? words[index]
        : throw new ArgumentOutOfRangeException(nameof(value));

    /// <summary>The value that a word stands for, in any case; null if it is none of them.</summary>
    public T? Find(string word) =>
        Array.FindIndex(words, known => known.Equals(word, StringComparison.OrdinalIgnoreCase)) is >= 0 and int index
            ? Unsafe.BitCast<int, T>(index)
            : null;
}
