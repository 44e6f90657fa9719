using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>
/// A proof that J(K) ≥ tr(XW) + Σₜ‖Lᵀ(K − K*)xₜ‖² for every stabilising K. That holds if each step's cost plus its
/// change in xᵀXx is at least ‖Lᵀ(K − K*)x‖², which one Cholesky factorisation shows. The Riccati solution has no
/// margin for its own error, so X is lowered until the factorisation succeeds with all the rounding taken off.
/// </summary>
/// <param name="Cost">tr(XW).</param>
/// <param name="Gain">K*, transposed.</param>
/// <param name="Whitening">L⁻ᵀ.</param>
internal sealed record Dissipation(double Cost, Matrix Gain, Matrix Whitening)
{
    private const double Epsilon = 2.3e-16;

    // X is lowered by the response to this multiple of the rounding. It grows until it covers the solver's error too.
    private const double FirstMargin = 4, MarginGrowth = 32;
    private const int MostAttempts = 5;

    // A state that costs nothing is sized as this share of the dearest, in X's root.
    private const double FaintestState = 1e-4;

    /// <summary>Null if there is no proof: where S is singular, or the loop is at the edge of stability.</summary>
    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where the result lives.</param>
    /// <param name="objective">Evaluated exactly at the Riccati gain.</param>
    /// <param name="equations">Its equations, factored at that gain.</param>
    public static Dissipation? Prove(
        Compute compute, Workspace memory, DenseObjective objective, LoopEquations equations)
    {
        LoadedPlant plant = equations.Plant;
        int n = plant.States, m = plant.Inputs;
        double[] units = [.. Enumerable.Range(0, n).Select(state => Math.Sqrt(Math.Abs(objective.X[state, state])))];
        double faintest = FaintestState * units.Max();
        units = Array.ConvertAll(units, unit => Math.Max(unit, faintest));
        double[] rounding = RoundingOf(plant, objective.Gain, units);

        Matrix response = memory.Matrix(n, n), x = memory.Matrix(n, n), form = memory.Matrix(m + n, m + n);
        for (int state = 0; state < n; state++)
        {
            response[state, state] = rounding[m + state];
        }

        equations.Solver.Solve(Gramian.Observability, response);
        double margin = FirstMargin;
        for (int attempt = 0; attempt < MostAttempts && faintest > 0; attempt++, margin *= MarginGrowth)
        {
            Entrywise.Combine(x, 1, objective.X, -margin, response);
            WriteForm(compute, equations, x, form);
            rounding = RoundingOf(plant, objective.Gain, RootsOf(x, units));
            for (int index = 0; index < m + n; index++)
            {
                form[index, index] -= rounding[index];
            }

            if (double.IsFinite(Entrywise.Dot(form, form)) && compute.Cholesky(form))
            {
                return FromFactor(compute, memory, objective, form, Trace(x, plant.W));
            }
        }

        return null;
    }

    /// <summary>tr(XW), less the rounding in that sum and in W.</summary>
    private static double Trace(in Matrix x, in Matrix w) =>
        Entrywise.Dot(x, w) - (Epsilon * x.Rows * (x.Rows + 4.0) * Entrywise.AbsoluteDot(x, w));

    /// <summary>Numbers ξ with |Xᵢⱼ| ≤ ξᵢξⱼ, even for an indefinite X. For any other, the units are those.</summary>
    private static double[] RootsOf(in Matrix x, double[] units)
    {
        double[] roots = new double[units.Length];
        for (int column = 0; column < units.Length; column++)
        {
            double largest = 0;
            for (int row = 0; row < units.Length; row++)
            {
                largest = Math.Max(largest, Math.Abs(x[row, column]) / units[row]);
            }

            roots[column] = Math.Sqrt(largest * units[column]);
        }

        return roots;
    }

    /// <summary>
    /// A diagonal that exceeds the rounding in the form and its factorisation. Each term of entry (i, j) is at most
    /// sᵢsⱼ, and a matrix of such entries is below N·diag(s²).
    /// </summary>
    private static double[] RoundingOf(LoadedPlant plant, in Matrix gain, double[] roots)
    {
        int n = plant.States, m = plant.Inputs;
        double[] moved = new double[m + n], weighted = new double[m + n];
        for (int index = 0; index < m + n; index++)
        {
            Span<double> effects = index < m ? plant.B.Column(index) : plant.A.Column(index - m);
            weighted[index] = Math.Sqrt(index < m ? plant.R[index, index] : plant.Q[index - m, index - m]);
            for (int row = 0; row < n; row++)
            {
                moved[index] += Math.Abs(effects[row]) * roots[row];
            }

            for (int input = 0; index >= m && input < m; input++)
            {
                moved[index] += Math.Abs(gain[index - m, input]) * moved[input];
                weighted[index] += Math.Abs(gain[index - m, input]) * weighted[input];
            }
        }

        // In continuous time the terms are products of the two sizes, which any rate between them splits.
        double rate = plant.IsContinuous ? Entrywise.Dot(moved.AsSpan(m), roots) / Entrywise.Dot(roots, roots) : 1;
        double share = 2 * Epsilon * (m + n) * (m + n + 4.0);
        return [.. Enumerable.Range(0, m + n).Select(index => share * SizeOf(index))];

        double SizeOf(int index) => (moved[index] * moved[index] / rate)
            + (weighted[index] * weighted[index])
            + (index < m ? 0 : rate * roots[index - m] * roots[index - m]);
    }

    /// <summary>The lower triangle of [S E; Eᵀ M + FᵀXF − X], or its twin in continuous time.</summary>
    private static void WriteForm(Compute compute, LoopEquations equations, in Matrix x, in Matrix form)
    {
        LoadedPlant plant = equations.Plant;
        int n = plant.States, m = plant.Inputs;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix next = compute.Scratch.Matrix(n, m + n), weighted = compute.Scratch.Like(next);
        Entrywise.Add(next.FirstColumns(m), -1, plant.B);
        equations.Loop.CopyTo(next.Block(0, m, n, n));
        compute.Multiply(weighted, x, next);
        Matrix ofStates = form.Block(m, m, n, n);
        if (plant.IsContinuous)
        {
            form.Flat.Clear();
            Transposition.Copy(weighted.Block(0, m, n, n), ofStates);
            Entrywise.AddBlock(form.Block(m, 0, n, m + n), 1, weighted);
        }
        else
        {
            compute.Multiply(form, next, weighted, Product.TransposeA);
            Entrywise.AddBlock(ofStates, -1, x);
        }

        Entrywise.AddBlock(ofStates, 1, equations.Weight);
        Entrywise.AddBlock(form.Block(0, 0, m, m), 1, plant.R);
        Entrywise.AddBlock(form.Block(m, 0, n, m), 1, equations.WeightedGain);
        Entrywise.AddBlock(form.Block(m, 0, n, m), -1, plant.N);
    }

    /// <summary>
    /// The factor's first columns are L and EᵀL⁻ᵀ, and completing the square moves the gain by −S⁻¹E.
    /// </summary>
    private static Dissipation FromFactor(
        Compute compute, Workspace memory, DenseObjective objective, in Matrix factor, double cost)
    {
        int n = objective.Gain.Rows, m = objective.Gain.Columns;
        Matrix whitening = memory.Matrix(m, m), gain = memory.Like(objective.Gain);
        for (int column = 0; column < m; column++)
        {
            Span<double> solution = whitening.Column(column);
            solution[column] = 1;
            for (int row = column; row >= 0; row--)
            {
                Span<double> below = factor.Column(row)[(row + 1)..m];
                solution[row] = (solution[row] - Entrywise.Dot(below, solution[(row + 1)..])) / factor[row, row];
            }
        }

        Entrywise.Copy(objective.Gain, gain);
        compute.Multiply(gain, factor.Block(m, 0, n, m), whitening, Product.TransposeB, -1, 1);
        return new(cost, gain, whitening);
    }
}
