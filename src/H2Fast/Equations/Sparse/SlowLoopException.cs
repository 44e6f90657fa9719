using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>A sweep of this loop would take too many steps.</summary>
internal sealed class SlowLoopException(int states) : ArithmeticException(
    "Mass travels through this network for too long, with too little mixing, for the sparse path. "
    + (states <= MemoryBudget.LargestDimension
        ? "Use dense storage."
        : "Merge runs of compartments into fewer and slower ones, or give them some mixing or leak."));
