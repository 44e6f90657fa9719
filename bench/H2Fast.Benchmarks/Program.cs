using System.CommandLine;
using H2Fast.Benchmarks;
using H2Fast.Benchmarks.Micro;

if (args is ["micro", .. string[] rest])
{
    return MicroRunner.Run(rest);
}

RootCommand root = new("Times H2Fast against its peers and its targets, and prints the tables as Markdown.");
foreach (Table table in Table.All)
{
    root.Add(Flags.Command(table.Name, table.Summary, table.Flags, parsed => Runner.RunOne(table, parsed, args)));
}

root.Add(Flags.Command("all", "Every table, each in a process of its own.", [], _ => Runner.RunAll(args[1..])));
Command smoke = new("smoke", "Every table at toy size, to show that the harness works.");
smoke.SetAction(_ => Runner.RunSmoke());
root.Add(smoke);
root.Add(new Command("micro", "The BenchmarkDotNet classes. What follows goes to BenchmarkDotNet, such as --filter '*Gemm*'."));
return root.Parse(args).Invoke();
