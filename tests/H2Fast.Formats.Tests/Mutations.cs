using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tests;

/// <summary>Seeded damage to a file's bytes. H2FAST_MUTATIONS sets the number of rounds for a longer run.</summary>
internal static class Mutations
{
    private static readonly int Rounds = int.TryParse(Environment.GetEnvironmentVariable("H2FAST_MUTATIONS"), out int rounds) ? rounds : 1500;
    private static readonly byte[] Telling = [0, 1, 2, 4, 5, 8, 14, 15, 0x7F, 0x80, 0xFF, .. "\n\t ,;.-\"'#[]{}09e"u8];

    /// <summary>Each mutant must be read, or refused as a bad file, without allocating what a damaged size asks for.</summary>
    public static void Survive(byte[] original, string name = "mutant", Func<byte[], byte[]>? pack = null)
    {
        var random = new Random(original.Length);
        Plant plant = Thermal.Plant();
        int refused = 0;
        for (int round = 0; round < Rounds; round++)
        {
            byte[] mutant = original;
            for (int change = random.Next(3); change >= 0 && mutant.Length > 0; change--)
            {
                mutant = Mutate(mutant, random);
            }

            mutant = pack?.Invoke(mutant) ?? mutant;
            long before = GC.GetAllocatedBytesForCurrentThread();
            bool isPlant = Attempt(() => ReadPlant(mutant, name));
            bool isGain = Attempt(() => GainFile.Extract(ContentReader.Read(mutant, "mutant", plant.StateCount), plant));
            refused += isPlant || isGain ? 0 : 1;
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200_000_000);
        }

        Assert.NotEqual(0, refused);
    }

    /// <summary>
    /// Each prefix of a thermal plant's file must be refused, unless only padding was lost. A cut just after A and B
    /// leaves a whole file with no weights, which gets a warning.
    /// </summary>
    public static void Truncate(byte[] original)
    {
        for (int length = 0; length < original.Length; length++)
        {
            PlantFile? file = null;
            if (Attempt(() => file = ReadPlant(original[..length])))
            {
                bool hasNoWeights = file!.Warnings.Any(text => text.Contains("Q = R = I", StringComparison.Ordinal));
                Expect.SamePlant(hasNoWeights ? new Plant(Thermal.A, Thermal.B) : Thermal.Plant(), file.Plant);
            }
        }
    }

    private static PlantFile ReadPlant(byte[] bytes, string name = "mutant") =>
        new PlantBuilder(ContentReader.Read(bytes, name)).Build("mutant", new());

    private static bool Attempt(Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error) && error is not OutOfMemoryException)
        {
            return false;
        }
    }

    private static byte[] Mutate(byte[] bytes, Random random)
    {
        int at = random.Next(bytes.Length), end = Math.Min(bytes.Length, at + random.Next(1, 17));
        byte telling = Telling[random.Next(Telling.Length)];
        return random.Next(7) switch
        {
            0 => [.. bytes[..at], (byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes[(at + 1)..]],
            1 => [.. bytes[..at], telling, .. bytes[(at + 1)..]],
            2 => [.. bytes[..at], telling, .. bytes[at..]],
            3 => [.. bytes[..at], .. Enumerable.Repeat(telling, end - at), .. bytes[end..]],
            4 => [.. bytes[..at], .. bytes[end..]],
            5 => [.. bytes[..end], .. bytes[at..]],
            _ => bytes[..at],
        };
    }
}
