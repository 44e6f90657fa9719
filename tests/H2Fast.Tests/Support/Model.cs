using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>A plant in Math.NET's terms, whose cost and constraints are worked out with none of the library's code.</summary>
internal sealed record Model(Matrix<double> A, Matrix<double> B, Matrix<double> C, Matrix<double> D)
{
    private const int LargestKronecker = 12;

    public Matrix<double> G { get; init; } = Matrix<double>.Build.DenseIdentity(A.RowCount);

    public Matrix<double> Lower { get; init; } = Matrix<double>.Build.Dense(B.ColumnCount, A.RowCount, double.NegativeInfinity);

    public Matrix<double> Upper { get; init; } = Matrix<double>.Build.Dense(B.ColumnCount, A.RowCount, double.PositiveInfinity);

    public bool IsContinuous { get; init; }

    public ConstraintSet Constraints { get; init; }

    public Vector<double> Mass { get; init; } = Vector<double>.Build.Dense(A.RowCount, 1.0);

    public Matrix<double> AnySign { get; init; } = Matrix<double>.Build.Dense(A.RowCount, A.RowCount);

    public int States => A.RowCount;

    public int Inputs => B.ColumnCount;

    public static Matrix<double> Of(double[,] entries) => Matrix<double>.Build.DenseOfArray(entries);

    public Plant ToPlant() => Update(new Plant(A.ToArray(), B.ToArray(), IsContinuous ? TimeDomain.Continuous : TimeDomain.Discrete));

    public Plant Update(Plant plant)
    {
        plant.Constraints = Constraints;
        plant.SetA(A.ToArray()).SetB(B.ToArray()).SetOutput(C.ToArray(), D.ToArray()).SetDisturbance(G.ToArray());
        plant.SetMass(Mass.ToArray()).SetAnySign(AnySign.ToArray());
        return plant.SetGainBounds(Lower.ToArray(), Upper.ToArray());
    }

    /// <summary>The same plant with each state measured in a unit this many times larger.</summary>
    public Model InStateUnits(Vector<double> units) => this with
    {
        A = A.MapIndexed((row, column, entry) => entry * units[column] / units[row]),
        B = B.MapIndexed((row, _, entry) => entry / units[row]),
        C = C.MapIndexed((_, column, entry) => entry * units[column]),
        G = G.MapIndexed((row, _, entry) => entry / units[row]),
        Lower = Lower.MapIndexed((_, column, bound) => bound * units[column]),
        Upper = Upper.MapIndexed((_, column, bound) => bound * units[column]),
        Mass = Mass.PointwiseMultiply(units),
    };

    /// <summary>The same plant with each input measured in a unit this many times larger.</summary>
    public Model InUnits(double[] units)
    {
        Matrix<double> scale = Matrix<double>.Build.DenseOfDiagonalArray(units);
        return this with { B = B * scale, D = D * scale, Lower = Lower.MapIndexed((row, _, bound) => bound / units[row]), Upper = Upper.MapIndexed((row, _, bound) => bound / units[row]) };
    }

    /// <summary>J by a Kronecker solve, or by summing the series for a larger plant; infinite if not stable.</summary>
    public double Cost(Matrix<double> gain)
    {
        Matrix<double> loop = A - (B * gain), output = C - (D * gain), identity = Matrix<double>.Build.DenseIdentity(States);
        if (loop.Evd(Symmetricity.Asymmetric).EigenValues.Any(pole => IsContinuous ? pole.Real >= 0 : pole.Magnitude >= 1))
        {
            return double.PositiveInfinity;
        }

        if (States > LargestKronecker)
        {
            return SumSeries(loop).PointwiseMultiply(output.TransposeThisAndMultiply(output)).Enumerate().Sum();
        }

        Matrix<double> system = IsContinuous
            ? -(loop.KroneckerProduct(identity) + identity.KroneckerProduct(loop))
            : identity.KroneckerProduct(identity) - loop.KroneckerProduct(loop);
        Vector<double> y = system.Solve(Vector<double>.Build.Dense(G.TransposeAndMultiply(G).ToColumnMajorArray()));
        return y.DotProduct(Vector<double>.Build.Dense(output.TransposeThisAndMultiply(output).ToColumnMajorArray()));
    }

    /// <summary>The most by which a constraint is broken; in continuous time, relative to the fastest rate.</summary>
    public double Violation(Matrix<double> gain)
    {
        Matrix<double> loop = A - (B * gain);
        bool IsFree(int row, int column) =>
            (IsContinuous && row == column) || AnySign[row, column] != 0 || Constraints == ConstraintSet.None;
        double flows = loop.EnumerateIndexed().Max(entry => IsFree(entry.Item1, entry.Item2) ? 0 : -entry.Item3);
        double created = Constraints == ConstraintSet.Compartmental
            ? ((Mass * loop) - (IsContinuous ? 0 * Mass : Mass)).Maximum() / Mass.Maximum()
            : 0;
        double worst = Math.Max(flows, created) / (IsContinuous ? loop.Enumerate().Max(Math.Abs) : 1);
        return Math.Max(worst, Math.Max((Lower - gain).Enumerate().Max(), (gain - Upper).Enumerate().Max()));
    }

    /// <summary>Y, by squaring the loop or its Cayley transform.</summary>
    private Matrix<double> SumSeries(Matrix<double> loop)
    {
        Matrix<double> y = G.TransposeAndMultiply(G);
        if (IsContinuous)
        {
            double shift = Math.Exp(loop.Diagonal().Average(rate => Math.Log(Math.Abs(rate))));
            Matrix<double> identity = Matrix<double>.Build.DenseIdentity(States);
            Matrix<double> resolvent = ((shift * identity) - loop).Inverse();
            y = 2 * shift * resolvent * y.TransposeAndMultiply(resolvent);
            loop = (2 * shift * resolvent) - identity;
        }

        for (int squarings = 0; squarings < 64 && loop.L1Norm() > 1e-9; squarings++)
        {
            y += loop * y.TransposeAndMultiply(loop);
            loop *= loop;
        }

        return y;
    }
}
