using System.Numerics;
using H2Fast.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class ProductTests
{
    private static readonly (int Rows, int Columns, int Depth)[] Shapes =
        [(1, 1, 1), (3, 3, 0), (4, 2, 3), (7, 7, 5), (9, 15, 17), (25, 25, 31), (33, 16, 16), (50, 50, 7), (130, 130, 270), (203, 21, 140)];

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    [Trait("Category", "Slow")]
    public void Every_form_of_product_matches_MathNet_and_writes_only_its_block(string backend, VectorWidth width)
    {
        foreach (int threads in new[] { 1, 3 })
        {
            using KernelRig rig = new(backend, width, threads);
            foreach ((int rows, int columns, int depth) in Shapes)
            {
                for (Product form = 0; (int)form < (rows == columns ? 8 : 4); form++)
                {
                    Check<double>(rig, rows, columns, depth, form, 1e-13);
                    Check<float>(rig, rows, columns, depth, form, 1e-4);
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void A_product_with_no_old_part_ignores_what_was_there(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width);
        Dense a = Random(21, 21, 1);
        Matrix c = rig.Place(a * double.NaN);
        rig.Compute.Multiply(c, rig.Place(a), rig.Place(a));
        AssertClose(a * a, Read(c), 1e-14);
    }

    [Fact]
    public void Shapes_that_do_not_fit_are_refused()
    {
        using KernelRig rig = new();
        Assert.Throws<InvalidOperationException>(() => rig.Compute.Multiply(rig.Memory.Matrix(2, 2), rig.Memory.Matrix(2, 3), rig.Memory.Matrix(2, 2)));
    }

    private static void Check<T>(KernelRig rig, int rows, int columns, int depth, Product form, double tolerance)
        where T : unmanaged, INumberBase<T>
    {
        using Workspace.Scope scope = rig.Memory.Enter();
        Dense a = Random(rows, depth, 1), b = Random(depth, columns, 2), framed = Random(rows + 2, columns + 2, 3);
        MatrixView<T> c = Place<T>(rig, framed);
        rig.Compute.Multiply(
            c.Block(1, 1, rows, columns),
            Place<T>(rig, form.HasFlag(Product.TransposeA) ? a.Transpose() : a),
            Place<T>(rig, form.HasFlag(Product.TransposeB) ? b.Transpose() : b),
            form,
            alpha: -0.5,
            beta: 2);

        framed.SetSubMatrix(1, 1, (2 * framed.SubMatrix(1, rows, 1, columns)) - (0.5 * a * b));
        bool IsUnspecified(int row, int column) => form.HasFlag(Product.Lower) && row > 0 && row < column && column <= columns;
        AssertClose(framed, framed.MapIndexed((row, column, expected) => IsUnspecified(row, column) ? expected : double.CreateTruncating(c[row, column])), tolerance);
    }

    private static MatrixView<T> Place<T>(KernelRig rig, Dense source)
        where T : unmanaged, INumberBase<T>
    {
        MatrixView<T> view = rig.Memory.Matrix<T>(source.RowCount, source.ColumnCount);
        view.CopyFrom(Array.ConvertAll(source.ToColumnMajorArray(), T.CreateTruncating));
        return view;
    }
}
