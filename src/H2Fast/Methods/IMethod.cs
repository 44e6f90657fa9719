using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Where the gain that a method begins from came from.</summary>
internal enum StartKind
{
    /// <summary>Presolve's centre, or the caller's gain moved inside.</summary>
    Cold,

    /// <summary>
    /// A random gain or a near answer, whose neighbourhood the method should explore rather than leave for the centre.
    /// </summary>
    Scattered,

    /// <summary>The previous answer, with its multipliers still in the barrier.</summary>
    Warm,
}

/// <summary>
/// An algorithm that improves the objective's gain, which begins evaluated and strictly inside the faces.
/// </summary>
internal interface IMethod
{
    /// <summary>The accuracy at which the start is to be evaluated.</summary>
    Accuracy FirstAccuracy(StartKind start);

    Ending Run(StartKind start);
}
