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
