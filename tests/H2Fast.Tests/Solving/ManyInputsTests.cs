using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;
using H2Fast.Solving;
using H2Fast.Tests.Support;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Solving;

/// <summary>The thin blocks against the full ones, and the coupling of low rank against differences.</summary>
public sealed class ManyInputsTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Thin_blocks_solve_what_they_and_their_remainder_say(int seed)
    {
        VectorWidth width = (VectorWidth)(128 << (seed % 3));
        using DensePath path = DensePath.For(Rooms(seed).Data, new() { VectorWidth = width });
        (FeasibleSet set, Workspace memory) = (path.Set, path.Memory);
        set.Update(PlantParts.All);
        (int n, int m) = (path.Family.States, path.Family.Inputs);
        SeededRandom random = new(seed);
        Matrix root = memory.Matrix(m, m), s = memory.Like(root), occupancy = memory.Matrix(n, 1);
        Matrix weights = memory.Like(set.Faces.Live), right = path.Family.NewGain(memory);
        Array.ForEach([root, occupancy, weights, right], matrix => random.Fill(matrix));
        path.Compute.Multiply(s, root, root, Product.TransposeB);
        for (int entry = 0; entry < n * weights.Columns; entry++)
        {
            ref double weight = ref weights[entry % n, entry / n];
            weight = set.Faces.Live[entry % n, entry / n] * Math.Pow(10, 5 * weight);
            occupancy[entry % n, 0] = 1 + (entry % n % 3);
        }

        ColumnBlocks thin = ColumnBlocks.Create(path.Compute, memory, set.Faces);
        ColumnBlocks full = ColumnBlocks.Create(path.Compute, memory, set.Faces);
        (thin.IsThin, full.IsThin) = (true, false);
        thin.Factor(occupancy, s, weights);
        full.Factor(occupancy, s, weights);
        Matrix solution = memory.Like(right), leftOut = memory.Like(right), again = memory.Like(right);

        thin.Solve(right, solution);
        thin.AddLeftOut(solution, leftOut);

        // (P + what is left out)·solution is the full block's product.
        Assert.NotEqual(0, Entrywise.Dot(leftOut, leftOut));
        Entrywise.Add(right, 1, leftOut);
        full.Solve(right, again);
        Entrywise.Add(again, -1, solution);
        Assert.InRange(Entrywise.Dot(again, again), 0, 1e-12 * Entrywise.Dot(solution, solution));
    }

    [Theory]
    [InlineData(0, Method.Newton)]
    [InlineData(1, Method.Newton)]
    [InlineData(2, Method.Newton)]
    [InlineData(3, Method.Newton)]
    [InlineData(0, Method.Sipm)]
    public void Both_kinds_of_block_lead_to_one_cost(int seed, Method method)
    {
        Plant plant = Rooms(seed);
        double Cost(bool reserves)
        {
            // A solver that reserves its memory keeps the full blocks.
            SolverOptions options = new() { Method = method, ReserveMemory = reserves };
            using Solver solver = new(plant.StateCount, plant.InputCount, options);
            double[,] gain = new double[plant.InputCount, plant.StateCount];
            SolveSummary summary = solver.Solve(plant, gain, TestContext.Current.CancellationToken);
            Assert.Equal(SolveStatus.Converged, summary.Status);
            Assert.True(solver.GetSolution().Analysis.IsFeasible);
            return H2.Check(plant, gain).Cost;
        }

        Assert.Equal(1, Cost(reserves: false) / Cost(reserves: true), method == Method.Newton ? 1e-7 : 1e-5);
    }

    [Fact]
    public void A_coupling_of_low_rank_is_the_change_in_the_gradient()
    {
        const double Length = 1e-5;
        (SparseMatrix a, SparseMatrix b) = RandomNetworks.Floor(16, kept: 0.6);
        using DensePath path = DensePath.For(new Plant(a, b).Data, new());
        DenseObjective objective = path.NewObjective(path.Memory)[0];
        Matrix direction = path.Family.NewGain(path.Memory), product = path.Memory.Like(direction);
        Matrix gain = path.Memory.Like(direction), difference = path.Memory.Like(direction);
        new SeededRandom(1).Fill(direction);
        foreach (int sign in (int[])[-1, 1, 0])
        {
            Entrywise.Combine(gain, 0.003 + (sign * Length), direction, 0, direction);
            objective.EvaluateStable(gain, Accuracy.Exact);
            Entrywise.Add(difference, sign / (2 * Length), objective.Gradient);
        }

        objective.MultiplyGaussNewton(direction, product);
        Entrywise.Add(difference, -1, product);
        product.Flat.Clear();
        objective.AddCoupling(direction, product, accuracy: 1e-8);

        Assert.True(objective.AtGain().LowRank.TryAdd(objective, objective.AtGain(), direction, gain, 1e-8));
        Entrywise.Add(difference, -1, product);
        Assert.InRange(Entrywise.Dot(difference, difference), 0, 1e-10 * Entrywise.Dot(product, product));
    }

    /// <summary>Each room has a drain or a valve. By the seed they leak or not, and have bounds or a pattern.</summary>
    private static Plant Rooms(int seed)
    {
        const int Side = 7, N = Side * Side;
        Random random = new(seed);
        Dense b = Dense.Build.DenseDiagonal(N, N, _ => 0.1 + (0.4 * random.NextDouble()));
        for (int room = 1; room < N; room += 2)
        {
            b[room - 1, room] = room % Side == 0 ? 0 : -b[room, room];
        }

        double[] weights = [.. Enumerable.Range(0, N).Select(_ => 0.5 + random.NextDouble())];
        SparseMatrix a = RandomNetworks.Floor(Side, kept: seed % 2 == 0 ? 0.95 : 1).A;
        Plant plant = new Plant(a, b.ToArray()).SetWeights(weights, 1);
        Dense pattern = Dense.Build.Dense(N, N, (row, column) => row == column ? 1 : random.Next(8));
        return (seed / 2 % 3) switch
        {
            0 => plant,
            1 => plant.SetGainBounds(-0.05, 0.3),
            _ => plant.SetPattern(pattern.ToArray()),
        };
    }
}
