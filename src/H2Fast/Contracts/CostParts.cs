namespace H2Fast;

/// <summary>J as the sum of what xᵀQx, uᵀRu and 2xᵀNu contribute.</summary>
internal readonly record struct CostParts(double States, double Inputs, double Cross);
