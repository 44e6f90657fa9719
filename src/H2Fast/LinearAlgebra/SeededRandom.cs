namespace H2Fast.LinearAlgebra;

/// <summary>SplitMix64: a generator that allocates nothing and gives the same numbers on every runtime.</summary>
internal struct SeededRandom(int seed, int stream = 0)
{
    private ulong _state = (((ulong)(uint)seed << 32) | (uint)stream) * 0xD1342543DE82EF95;

    /// <summary>Uniform on [−1, 1).</summary>
    public double NextSigned()
    {
        ulong bits = _state += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return ((long)(bits ^ (bits >> 31)) >> 11) * (1.0 / (1L << 52));
    }

    public void Fill(Matrix target)
    {
        for (int column = 0; column < target.Columns; column++)
        {
            foreach (ref double entry in target.Column(column))
            {
                entry = NextSigned();
            }
        }
    }
}
