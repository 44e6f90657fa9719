namespace H2Fast.Modelling;

/// <summary>What a plant that is part of a network cannot tell from its own numbers.</summary>
/// <param name="Scales">The units in which its states must be held, which are the network's.</param>
/// <param name="DisturbsEverything">Whether the network's W is well away from singular.</param>
/// <param name="DrainsByLeaks">Whether its leaks decide if it is stable.</param>
internal sealed record Surroundings(double[] Scales, bool DisturbsEverything, bool DrainsByLeaks);
