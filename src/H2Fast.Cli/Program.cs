using System.Globalization;
using H2Fast.Cli.Commands;
using H2Fast.Cli.Output;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
return (int)Application.Run(args, Terminal.OfProcess());
