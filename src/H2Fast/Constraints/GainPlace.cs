namespace H2Fast.Constraints;

/// <summary>An entry of K. A list of them turns a held gain into a short vector, and back.</summary>
internal readonly record struct GainPlace(int Column, int Input)
{
    /// <summary>Each column once, in the list's order.</summary>
    public static int[] ColumnsOf(GainPlace[] places) => [.. places.Select(place => place.Column).Distinct()];

    public static void Gather(GainPlace[] places, in Matrix gain, Span<double> values)
    {
        for (int index = 0; index < places.Length; index++)
        {
            values[index] = gain[places[index].Column, places[index].Input];
        }
    }

    /// <summary>Adds the values to the gain.</summary>
    public static void Scatter(GainPlace[] places, ReadOnlySpan<double> values, in Matrix gain)
    {
        for (int index = 0; index < places.Length; index++)
        {
            gain[places[index].Column, places[index].Input] += values[index];
        }
    }
}
