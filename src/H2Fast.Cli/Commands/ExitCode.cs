namespace H2Fast.Cli.Commands;

internal enum ExitCode
{
    Success = 0,
    InternalError = 1,
    BadInput = 2,
    Infeasible = 3,
    StoppedEarly = 4,
    NoStart = 5,
}
