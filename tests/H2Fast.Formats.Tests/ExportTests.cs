using System.Globalization;

namespace H2Fast.Formats.Tests;

public sealed class ExportTests : IDisposable
{
    private static readonly string[] States = ["*/ #error ??/", "Küche \"Süd\" \\", "=1+1", "'); exit(1); % 🔥 /*"];
    private static readonly string[] Inputs = ["<b>&amp;", "two\nlines"];

    private readonly Scratch _scratch = new();
    private readonly Plant _plant = Thermal.Plant();
    private readonly Solution _solution;

    public ExportTests()
    {
        (_plant.StateNames, _plant.InputNames) = (States, Inputs);
        _plant.Goal = new()
        {
            Load = [0.01],
            Target = [1, double.NaN, double.NaN, double.NaN],
            MinInput = [-3, double.NegativeInfinity],
            MaxInput = [2],
        };
        _solution = H2.Solve(_plant);
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_header_compiles_without_a_warning_and_steps_as_the_controller_does()
    {
        Random random = new(1);
        double[][] states =
            [.. Enumerable.Range(0, 200).Select(_ => States.Select(_ => (12 * random.NextDouble()) - 4).ToArray())];
        Save("2 rooms.h");
        Plant idle = new Plant(0.5, 1).SetPattern(0);
        Solved(idle).Save(_scratch["idle.h"]);

        string[] lines = _scratch.C($$"""
            #include "2 rooms.h"
            #include "2 rooms.h"
            #include "idle.h"
            #include <math.h>
            #include <stdio.h>
            static const double x[][4] = { { {{string.Join("},\n{", states.Select(Listed))}} }, {NAN} };
            int main(void) {
                const char *names[] = CONTROLLER_2_ROOMS_STATE_NAMES;
                double u[CONTROLLER_2_ROOMS_INPUTS];
                for (int i = 0; i < 4; i++) puts(names[i]);
                for (int i = 0; i <= 200; i++) {
                    int failed = controller_2_rooms_step(x[i], u);
                    printf("%d %.17g %.17g\n", failed, u[0], u[1]);
                }
                return idle_step(x[200], u) || u[0] != 0;
            }

            """).Split('\n');

        Assert.Equal(States, lines[..4]);
        Controller controller = new(_plant, _solution.Gain);
        double[][] printed = [.. lines[4..].Select(line => line.Split(' ').Select(Parse).ToArray())];
        Assert.All(states, (state, index) =>
        {
            double[] u = new double[2];
            controller.Step(state, u);
            Assert.Equal([0, .. u], printed[index], (first, second) => Math.Abs(first - second) < 1e-13);
        });
        Assert.Equal([1, .. controller.Regulation.SteadyInput], printed[^1]);
        Assert.All([-3.0, 2], limit => Assert.Contains(printed, row => row[1] == limit));
    }

    [Fact]
    public void Octave_runs_the_script_and_finds_the_names_as_text()
    {
        Save("gain.m");
        Save("result.mat");
        string printed = _scratch.Octave("""
            gain; r = load('result.mat');
            assert(K, r.K); assert(offset, r.offset); assert(umin, [-3; -Inf]); assert(clipSafe == r.clipSafe);
            printf('%s\n', states{:}, inputs{:});
            """);
        Assert.Equal([.. States, Inputs[0], "two lines"], printed.Split('\n'));
    }

    [Fact]
    public void Openpyxl_reads_the_workbook_and_finds_the_names_as_text()
    {
        Save("gain.xlsx");
        Save("result.npz");
        string printed = _scratch.Python("""
            import openpyxl
            book, r = openpyxl.load_workbook('gain.xlsx'), np.load('result.npz')
            rows = list(book['K'].values)
            assert np.array_equal([row[1:] for row in rows[1:]], r['K']) and r['clipSafe'].dtype == bool
            assert [row[1] for row in book['By input'].values][1:] == list(r['offset'])
            assert all(cell.data_type != 'f' for sheet in book for row in sheet for cell in row)
            print(*rows[0][1:], rows[1][0], sep='\n')
            """);
        Assert.Equal([.. States, Inputs[0]], printed.Split('\n'));
    }

    [Theory]
    [InlineData("gain.m")]
    [InlineData("gain.xlsx")]
    public void An_exported_gain_is_read_back_exactly(string name) =>
        Expect.SameMatrix(_solution.Gain, GainFile.Read(Save(name), _plant));

    [Theory]
    [InlineData("gain.h", "#error")]
    [InlineData("gain.m", "K = [];")]
    public void A_result_without_a_gain_cannot_pass_for_one(string name, string text)
    {
        Plant plant = new(1, 0);
        Solved(plant).Save(_scratch[name]);
        Assert.Contains(text, File.ReadAllText(_scratch[name]), StringComparison.Ordinal);
    }

    [Fact]
    public void A_simulation_has_a_column_for_the_time_each_state_and_each_input()
    {
        Simulation run = new Controller(_plant, _solution.Gain).Simulate([0], duration: 5);
        SimulationFile.Save(_scratch["run.csv"], _plant, run);
        string[] lines = File.ReadAllLines(_scratch["run.csv"]);

        Assert.Contains(",\"'=1+1\",", lines[0], StringComparison.Ordinal);
        Assert.Equal(
            [5, .. run.States.Cast<double>().TakeLast(4), .. run.Inputs.Cast<double>().TakeLast(2)],
            lines[6].Split(',').Select(Parse));
        Assert.Throws<ArgumentException>(
            () => SimulationFile.Save(_scratch["run.csv"], _plant, run with { Times = [] }));
    }

    private static ResultFile Solved(Plant plant) => new(plant, H2.Solve(plant));

    private static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static string Listed(double[] values) =>
        string.Join(", ", values.Select(value => value.ToString(CultureInfo.InvariantCulture)));

    private string Save(string name)
    {
        new ResultFile(_plant, _solution).Save(_scratch[name]);
        return _scratch[name];
    }
}
