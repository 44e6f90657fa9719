namespace H2Fast.Equations;

/// <summary>
/// The two equations that share a matrix F. In continuous time, FY + YFᵀ + M = 0 and FᵀX + XF + M = 0.
/// </summary>
internal enum Gramian
{
    /// <summary>Y = FYFᵀ + M.</summary>
    Controllability,

    /// <summary>X = FᵀXF + M.</summary>
    Observability,
}

/// <summary>Solves both Gramian equations of one stable F, for any symmetric M, from one factorisation.</summary>
internal abstract class GramianSolver
{
    /// <summary>The accuracy that asks for all that double precision can give.</summary>
    public const double Exact = 0;

    /// <summary>Whether both equations together take little longer than one.</summary>
    public virtual bool SolvesPairs => false;

    /// <summary>Prepares for solves with F, which must then stay unchanged. False if F is not stable.</summary>
    /// <param name="f">F.</param>
    /// <param name="accuracy">The roughest solve that is to save work.</param>
    public abstract bool Factor(Matrix f, double accuracy = Exact);

    /// <summary>Overwrites the symmetric M with the solution, which is exactly symmetric.</summary>
    /// <param name="gramian">Which equation.</param>
    /// <param name="m">The right-hand side, both triangles filled.</param>
    /// <param name="accuracy">A relative error that is acceptable if it saves work.</param>
    public abstract void Solve(Gramian gramian, Matrix m, double accuracy = Exact);

    /// <summary>
    /// As <see cref="Solve"/>, from a guess in the solution, to whose error the accuracy is relative.
    /// </summary>
    /// <remarks><paramref name="change"/> estimates that error, relative to the solution.</remarks>
    public virtual void Improve(Gramian gramian, Matrix m, Matrix solution, double accuracy, double change)
    {
        m.CopyTo(solution);
        Solve(gramian, solution);
    }

    /// <summary><see cref="Solve"/> for both equations.</summary>
    public virtual void SolveBoth(Matrix y, Matrix x, double accuracy)
    {
        Solve(Gramian.Controllability, y, accuracy);
        Solve(Gramian.Observability, x, accuracy);
    }

    /// <summary><see cref="Improve"/> for both equations.</summary>
    public virtual void ImproveBoth(Matrix w, Matrix y, Matrix m, Matrix x, double accuracy, double change)
    {
        Improve(Gramian.Controllability, w, y, accuracy, change);
        Improve(Gramian.Observability, m, x, accuracy, change);
    }
}
