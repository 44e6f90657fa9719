using System.Globalization;
using H2Fast.Cli;
using H2Fast.Cli.Commands;
using H2Fast.Cli.Output;

WarmUp.Begin(args);
CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
Terminal terminal = Terminal.OfProcess();

// Otherwise the runtime answers a failure on any other thread with a stack trace.
AppDomain.CurrentDomain.UnhandledException += (_, failure) => Environment.Exit((int)Application.Explain((Exception)failure.ExceptionObject, terminal));
return (int)Application.Run(args, terminal);
