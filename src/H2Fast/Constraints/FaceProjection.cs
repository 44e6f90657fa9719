using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>The orthogonal projection of a direction onto the faces.</summary>
internal sealed class FaceProjection(Compute compute, Workspace memory, Faces faces)
{
    private readonly ColumnBlocks _blocks = ColumnBlocks.Create(compute, memory, faces);
    private readonly Matrix _identity = memory.Matrix(faces.Centre.Columns, faces.Centre.Columns);
    private readonly Matrix _halves = memory.Matrix(faces.Centre.Rows, 1);
    private readonly Matrix _noWeights = faces.Map.NewSlacks(memory);
    private int _facesVersion;

    /// <summary>False when no slack is forced to zero, so that every direction already runs along the faces.</summary>
    public bool IsNeeded => faces.LiveCount < (double)faces.Centre.Rows * faces.Map.Count;

    public void Apply(in Matrix direction)
    {
        if (!IsNeeded)
        {
            return;
        }

        if (_facesVersion != faces.Version)
        {
            Factor();
        }

        _blocks.Solve(direction, direction);
    }

    private void Factor()
    {
        Diagonal.Fill(_identity, 1);
        Matrix weights = _noWeights.FirstColumns(faces.Map.Count);
        weights.Flat.Clear();
        _halves.Column(0).Fill(0.5);
        _blocks.Factor(_halves, _identity, weights);
        _facesVersion = faces.Version;
    }
}
