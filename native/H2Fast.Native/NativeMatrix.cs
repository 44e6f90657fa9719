using System.Runtime.InteropServices;

namespace H2Fast.Native;

/// <summary><c>h2fast_part</c>.</summary>
internal enum Part
{
    A,
    B,
    Weights,
    Output,
    Disturbance,
    Descriptor,
    Mass,
    AnySign,
    Pattern,
    GainBounds,
    Start,
}

/// <summary><c>h2fast_matrix</c>: full, or in compressed columns.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeMatrix(int rows, int columns, double* values)
{
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly double* Values = values;
    public readonly int* ColumnStarts;
    public readonly int* RowIndices;

    public MatrixSource Read(string name, MatrixLayout layout)
    {
        if (ColumnStarts == null)
        {
            return new(new CallerMatrix(name, Values, Rows, Columns).Values, Rows, Columns, layout);
        }

        if (Rows < 1 || Columns is < 1 or int.MaxValue)
        {
            throw new ArgumentException($"{name} cannot be {Rows}×{Columns}.");
        }

        int count = ColumnStarts[Columns];
        if (count != 0)
        {
            Errors.RequirePointer(Values, $"the values of {name}");
            Errors.RequirePointer(RowIndices, $"the row indices of {name}");
        }

        try
        {
            return new SparseMatrix(
                Rows, Columns, new(ColumnStarts, Columns + 1), new(RowIndices, count), new(Values, count));
        }
        catch (ArgumentException error)
        {
            throw new CallException(Code.InvalidPlant, $"{name} is not in compressed columns. {error.Message}");
        }
    }
}

/// <summary>The matrices of one call of <c>h2fast_set_part</c>.</summary>
internal readonly unsafe struct PartCall(Part part, NativeMatrix* matrices, int count)
{
    public void ApplyTo(Session session)
    {
        Errors.RequirePointer(matrices, "the matrices");
        Plant plant = session.Plant;
        MatrixLayout layout = session.Layout;
        NativeMatrix* given = matrices;
        if ((part, count) is (Part.Start, 1))
        {
            session.SetStart(Read(0, "K0"));
            return;
        }

        _ = (part, count) switch
        {
            (Part.A, 1) => plant.SetA(Read(0, "A")),
            (Part.B, 1) => plant.SetB(Read(0, "B")),
            (Part.Weights, 2) => plant.SetWeights(Read(0, "Q"), Read(1, "R")),
            (Part.Weights, 3) => plant.SetWeights(Read(0, "Q"), Read(1, "R"), Read(2, "N")),
            (Part.Output, 2) => plant.SetOutput(Read(0, "C"), Read(1, "D")),
            (Part.Disturbance, 1) => plant.SetDisturbance(Read(0, "G")),
            (Part.Descriptor, 1) => plant.SetDescriptor(Read(0, "E")),
            (Part.Mass, 1) => plant.SetMass(Read(0, "mass")),
            (Part.AnySign, 1) => plant.SetAnySign(Read(0, "anySign")),
            (Part.Pattern, 1) => plant.SetPattern(Read(0, "pattern")),
            (Part.GainBounds, 2) => plant.SetGainBounds(Read(0, "Kmin"), Read(1, "Kmax")),
            _ => throw new ArgumentException($"There is no part {(int)part} of {count} matrices."),
        };
        session.MarkChanged();

        MatrixSource Read(int index, string name) => given[index].Read(name, layout);
    }
}
