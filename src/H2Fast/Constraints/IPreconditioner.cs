namespace H2Fast.Constraints;

/// <summary>
/// P: the barrier's Hessian plus the part of the cost's that is cheap to invert, on the faces. It preconditions the
/// Newton system, and is the trust region's norm.
/// </summary>
internal interface IPreconditioner
{
    /// <param name="occupancy">Y's diagonal, n×1.</param>
    /// <param name="inputCurvature">S.</param>
    /// <param name="slackWeights">The barrier's curvature along each slack.</param>
    /// <param name="shift">Added to the diagonal.</param>
    void Factor(in Matrix occupancy, in Matrix inputCurvature, in Matrix slackWeights, double shift = 0);

    /// <summary>result = P⁻¹·right, a direction along the faces.</summary>
    void Solve(in Matrix right, in Matrix result);

    /// <summary>result += what P leaves out of the Gauss–Newton blocks 2YⱼⱼS, times a direction.</summary>
    void AddLeftOut(in Matrix direction, in Matrix result);

    /// <summary>Turns independent random entries into a right-hand side with covariance in proportion to P.</summary>
    void Colour(in Matrix noise);
}
