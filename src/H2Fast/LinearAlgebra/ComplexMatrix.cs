namespace H2Fast.LinearAlgebra;

/// <summary>Two whole workspace matrices of one shape, so that complex products are real GEMMs.</summary>
internal readonly record struct ComplexMatrix(Matrix Real, Matrix Imaginary)
{
    public int Rows => Real.Rows;

    public int Columns => Real.Columns;

    /// <summary>A zeroed one.</summary>
    public static ComplexMatrix New(Workspace memory, int rows, int columns) =>
        new(memory.Matrix(rows, columns), memory.Matrix(rows, columns));

    public static ComplexMatrix Like(Workspace memory, in ComplexMatrix model) =>
        New(memory, model.Rows, model.Columns);

    /// <summary>target += α·Re(AB).</summary>
    public static void AddRealPart(
        Compute compute, in Matrix target, double alpha, in ComplexMatrix a, in ComplexMatrix b)
    {
        compute.Multiply(target, a.Real, b.Real, alpha: alpha, beta: 1);
        compute.Multiply(target, a.Imaginary, b.Imaginary, alpha: -alpha, beta: 1);
    }

    /// <summary>The real part of tr(AB).</summary>
    public static double Trace(in ComplexMatrix a, in ComplexMatrix b)
    {
        double trace = 0;
        for (int column = 0; column < a.Columns; column++)
        {
            for (int row = 0; row < a.Rows; row++)
            {
                trace += (a.Real[row, column] * b.Real[column, row])
                    - (a.Imaginary[row, column] * b.Imaginary[column, row]);
            }
        }

        return trace;
    }

    public ComplexMatrix Column(int column) => new(Real.Block(0, column, Rows, 1), Imaginary.Block(0, column, Rows, 1));

    /// <summary>this = a·x + b·y.</summary>
    public void Combine(double a, in ComplexMatrix x, double b, in ComplexMatrix y)
    {
        Entrywise.Combine(Real, a, x.Real, b, y.Real);
        Entrywise.Combine(Imaginary, a, x.Imaginary, b, y.Imaginary);
    }

    /// <summary>this = α·op(A)·op(B) + β·this, where a transpose is also conjugated.</summary>
    public void Multiply(
        Compute compute,
        in ComplexMatrix a,
        in ComplexMatrix b,
        Product product = Product.Plain,
        double alpha = 1,
        double beta = 0)
    {
        double ofA = (product & Product.TransposeA) != 0 ? -1 : 1, ofB = (product & Product.TransposeB) != 0 ? -1 : 1;
        compute.Multiply(Real, a.Real, b.Real, product, alpha, beta);
        compute.Multiply(Real, a.Imaginary, b.Imaginary, product, -alpha * ofA * ofB, 1);
        compute.Multiply(Imaginary, a.Real, b.Imaginary, product, alpha * ofB, beta);
        compute.Multiply(Imaginary, a.Imaginary, b.Real, product, alpha * ofA, 1);
    }

    /// <summary>this = op(A)·B, for a real A.</summary>
    public void Multiply(Compute compute, in Matrix a, in ComplexMatrix b, Product product)
    {
        compute.Multiply(Real, a, b.Real, product);
        compute.Multiply(Imaginary, a, b.Imaginary, product);
    }

    /// <summary>Overwrites this with its inverse. False if it is singular or not finite.</summary>
    public bool Invert(Compute compute)
    {
        int n = Rows;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix whole = compute.Scratch.Matrix(2 * n, 2 * n);
        Real.CopyTo(whole.Block(0, 0, n, n));
        Real.CopyTo(whole.Block(n, n, n, n));
        Imaginary.CopyTo(whole.Block(n, 0, n, n));
        Entrywise.AddBlock(whole.Block(0, n, n, n), -1, Imaginary);
        bool isInverted = Inversion.Invert(compute, whole);
        whole.Block(0, 0, n, n).CopyTo(Real);
        whole.Block(n, 0, n, n).CopyTo(Imaginary);
        return isInverted;
    }
}
