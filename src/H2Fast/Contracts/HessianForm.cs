namespace H2Fast;

/// <summary>How <c>sipm</c> finds its eigenvalue-floored Newton step. Both forms give the same step.</summary>
public enum HessianForm
{
    /// <summary>Whichever is faster at the plant's size.</summary>
    Auto,

    /// <summary>From the whole mn×mn Hessian.</summary>
    Dense,

    /// <summary>From products with the Hessian alone.</summary>
    MatrixFree,
}
