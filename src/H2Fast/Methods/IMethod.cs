namespace H2Fast.Methods;

/// <summary>Where the gain that a method begins from came from.</summary>
internal enum StartKind
{
    /// <summary>Presolve's centre, or the caller's gain moved inside.</summary>
    Cold,

    /// <summary>A random gain, whose neighbourhood the method should explore rather than leave for the centre.</summary>
    Scattered,

    /// <summary>The previous answer, with its multipliers still in the barrier.</summary>
    Warm,
}

/// <summary>An algorithm that improves the engine's gain, which begins strictly inside the faces and ends feasible and evaluated.</summary>
internal interface IMethod
{
    /// <summary>Whether the last run ended where the cost curves downwards.</summary>
    bool EndedOnSaddle { get; }

    SolveStatus Run(StartKind start);
}
