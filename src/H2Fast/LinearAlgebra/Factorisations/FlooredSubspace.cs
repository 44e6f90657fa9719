namespace H2Fast.LinearAlgebra;

/// <summary>A symmetric H that is known by its products.</summary>
internal interface ISymmetricOperator
{
    /// <summary>result = H·vector.</summary>
    void Multiply(in Matrix vector, in Matrix result);

    /// <summary>result = about (H + δI)⁻¹·vector, by a positive definite matrix.</summary>
    void Precondition(in Matrix vector, in Matrix result);
}

/// <summary>
/// The step x = max(H, δ)⁻¹g from products with H. It projects H on a subspace and floors the Ritz values. The subspace
/// grows by two preconditioned residuals: that of the equation, and that of the floored part's being invariant.
/// </summary>
/// <param name="compute">The kernels.</param>
/// <param name="memory">It takes all that it needs at once.</param>
/// <param name="shape">A matrix with the shape in which vectors are held.</param>
/// <param name="capacity">The most vectors in the subspace before it restarts.</param>
internal sealed class FlooredSubspace(Compute compute, Workspace memory, Matrix shape, int capacity)
{
    // A step usually takes about ten products. Whatever the subspace, it descends.
    private const int MostProducts = 300;

    // What is left of a vector below this share of it is rounding: the subspace has it already.
    private const double Contained = 1e-10;

    // The second residual is followed once it is this share of the error allowed.
    private const double WorthFollowing = 0.1;

    // A restart recombines so many rows at a time.
    private const int RestartRows = 1024;

    private readonly Matrix _basis = memory.Uninitialised<double>(shape.Flat.Length, capacity);
    private readonly Matrix _images = memory.Uninitialised<double>(shape.Flat.Length, capacity);
    private readonly Matrix _projected = memory.Matrix(capacity, capacity), _ritz = memory.Matrix(capacity, capacity);
    private readonly Matrix _first = memory.Like(shape), _second = memory.Like(shape), _residual = memory.Like(shape);
    private readonly double[] _values = new double[capacity], _weights = new double[capacity];
    private readonly double[] _inRitz = new double[capacity], _inBasis = new double[capacity];
    private int _size, _floored;

    /// <summary>The least Ritz value of the last solve, which is no less than H's least eigenvalue.</summary>
    public double Lowest { get; private set; }

    public int Products { get; private set; }

    private Matrix Basis => _basis.FirstColumns(_size);

    private Matrix Images => _images.FirstColumns(_size);

    private Matrix Ritz => _ritz.Block(0, 0, _size, _size);

    /// <summary>False if a product is not finite.</summary>
    /// <param name="matrix">H.</param>
    /// <param name="floor">δ.</param>
    /// <param name="tolerance">The step's relative error, in the norm of the floored H.</param>
    /// <param name="right">g.</param>
    /// <param name="step">Receives x.</param>
    public bool Solve(ISymmetricOperator matrix, double floor, double tolerance, in Matrix right, in Matrix step)
    {
        _size = Products = 0;
        Lowest = double.PositiveInfinity;
        Entrywise.Copy(right, _first);
        matrix.Precondition(right, _second);
        step.Flat.Clear();
        for (bool followsBoth = true; Extend(matrix, _first) | (followsBoth && Extend(matrix, _second));)
        {
            if (!Project(right, floor))
            {
                return false;
            }

            step.Flat.Clear();
            AddCombination(step, Basis, 0, _size);
            (double unsolved, double notInvariant) = FindResiduals(matrix, right, floor);
            double allowed = tolerance * tolerance * Entrywise.Dot(right, step);
            if (unsolved + notInvariant <= allowed || Products >= MostProducts || compute.Deadline.HasPassed)
            {
                break;
            }

            followsBoth = notInvariant > WorthFollowing * allowed;
            if (_size + 2 > capacity)
            {
                Restart();
            }
        }

        return true;
    }

    /// <summary>Adds what is new in a vector, which it overwrites. False if nothing is.</summary>
    private bool Extend(ISymmetricOperator matrix, in Matrix vector)
    {
        Span<double> overlaps = _inBasis.AsSpan(0, _size);
        double before = Entrywise.Dot(vector, vector);
        for (int pass = 0; pass < 2 && _size > 0; pass++)
        {
            compute.Vectors.TransposedProduct(overlaps, Basis, vector.Flat);
            compute.Vectors.AddProduct(vector.Flat, -1, Basis, overlaps);
        }

        double after = Entrywise.Dot(vector, vector);
        if (!(after > Contained * Contained * before))
        {
            return false;
        }

        Entrywise.Scale(vector, 1 / Math.Sqrt(after));
        matrix.Multiply(vector, _residual);
        Products++;
        vector.Flat.CopyTo(_basis.Column(_size));
        _residual.Flat.CopyTo(_images.Column(_size++));
        compute.Vectors.TransposedProduct(_projected.Column(_size - 1)[.._size], Basis, _residual.Flat);
        return true;
    }

    /// <summary>Finds the Ritz pairs, and the step's weight on each.</summary>
    private bool Project(in Matrix right, double floor)
    {
        for (int column = 0; column < _size; column++)
        {
            for (int row = column; row < _size; row++)
            {
                _ritz[row, column] = _projected[column, row];
            }
        }

        Span<double> values = _values.AsSpan(0, _size), weights = _weights.AsSpan(0, _size);
        if (!compute.SymmetricEigen(Ritz, values))
        {
            return false;
        }

        compute.Vectors.TransposedProduct(_inBasis.AsSpan(0, _size), Basis, right.Flat);
        _floored = 0;
        for (int index = 0; index < _size; index++)
        {
            weights[index] =
                Entrywise.Dot(Ritz.Column(index), _inBasis.AsSpan(0, _size)) / Math.Max(values[index], floor);
            _floored += values[index] < floor ? 1 : 0;
        }

        Lowest = Math.Min(Lowest, values[0]);
        return true;
    }

    /// <summary>Leaves the two preconditioned residuals as the next vectors, and returns their squared sizes.</summary>
    private (
        double Unsolved, double NotInvariant) FindResiduals(ISymmetricOperator matrix, in Matrix right, double floor)
    {
        // g − H·high − δ·low.
        Entrywise.Copy(right, _residual);
        AddCombination(_residual, Images, _floored, _size, constant: -1);
        AddCombination(_residual, Basis, 0, _floored, constant: -floor);
        matrix.Precondition(_residual, _first);
        double unsolved = Entrywise.Dot(_residual, _first);
        if (_floored == 0)
        {
            return (unsolved, 0);
        }

        // H·low − Σ θ·low.
        _residual.Flat.Clear();
        AddCombination(_residual, Images, 0, _floored);
        AddCombination(_residual, Basis, 0, _floored, constant: 0, perValue: -1);
        matrix.Precondition(_residual, _second);
        return (unsolved, Entrywise.Dot(_residual, _second));
    }

    /// <summary>target += vectors·Σ (constant + perValue·θ)·weight·u, over a range of the Ritz pairs (θ, u).</summary>
    private void AddCombination(
        in Matrix target, in Matrix vectors, int first, int end, double constant = 1, double perValue = 0)
    {
        for (int index = first; index < end; index++)
        {
            _inRitz[index] = (constant + (perValue * _values[index])) * _weights[index];
        }

        Span<double> combination = _inBasis.AsSpan(0, _size);
        Combine(first, end, _inRitz, combination);
        compute.Vectors.AddProduct(target.Flat, 1, vectors, combination);
    }

    private void Combine(int first, int end, double[] weights, Span<double> combination)
    {
        combination.Clear();
        for (int index = first; index < end; index++)
        {
            Entrywise.Add(combination, weights[index], Ritz.Column(index));
        }
    }

    /// <summary>
    /// Merges runs of neighbouring Ritz vectors as the step weights them, so that the floored ones fill at most half
    /// the room, and the others a quarter. No run crosses the floor, so the step stays, and the projection is diagonal.
    /// </summary>
    private void Restart()
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix merges = compute.Scratch.Matrix(_size, _size);
        int kept = 0, flooredRun = 1 + (2 * _floored / capacity), otherRun = 1 + (4 * (_size - _floored) / capacity);
        _projected.Flat.Clear();
        for (int first = 0, end; first < _size; first = end)
        {
            (int last, int run) = first < _floored ? (_floored, flooredRun) : (_size, otherRun);
            end = Math.Min(first + run, last);
            Span<double> merged = merges.Column(kept);
            Combine(first, end, _weights, merged);
            double square = Entrywise.Dot(merged, merged);
            for (int index = first; index < end && square > 0; index++)
            {
                _projected[kept, kept] += _values[index] * _weights[index] * _weights[index] / square;
            }

            Entrywise.Scale(merged, square > 0 ? 1 / Math.Sqrt(square) : 0);
            kept += square > 0 ? 1 : 0;
        }

        Recombine(Basis, merges.FirstColumns(kept));
        Recombine(Images, merges.FirstColumns(kept));
        _size = kept;
    }

    private void Recombine(in Matrix vectors, in Matrix merges)
    {
        for (int first = 0; first < vectors.Rows; first += RestartRows)
        {
            using Workspace.Scope scope = compute.Scratch.Enter();
            Matrix rows = vectors.Block(first, 0, Math.Min(RestartRows, vectors.Rows - first), vectors.Columns);
            Matrix merged = compute.Scratch.Matrix(rows.Rows, merges.Columns);
            compute.Multiply(merged, rows, merges);
            merged.CopyTo(rows.FirstColumns(merges.Columns));
        }
    }
}
