using H2Fast.Control;
using H2Fast.Exchange;
using H2Fast.Formats.Tables;

namespace H2Fast.Formats.Reading;

/// <summary>Reads the set-points, the load and the limits.</summary>
internal sealed class GoalReader(Contents contents, Scope scope, ModelReader model)
{
    public void Read(PlantDraft draft)
    {
        // On their own, a session's xmin and xmax are more often the ends of a plot.
        bool isRegulated = !contents.IsSession || Array.Exists(["target", "load", "upset"], scope.Has);
        foreach (string key in GoalKeys.Names)
        {
            model.Use(key, variable =>
            {
                if (IsRemark(variable))
                {
                    contents.Warnings.Add($"{key} holds no numbers, and is ignored.");
                    return;
                }

                Numbers numbers = key is "xmin" or "xmax" && !isRegulated
                    ? throw new ContentException("In a session, it is a limit only beside target, load or upset.")
                    : variable.ReadNumbers();
                Set(draft, key, key == "upset" ? ModelReader.OnlyNumber(key, numbers) : draft.Fit(key, numbers));
            });
        }

        if (contents.IsSession && Array.FindAll(GoalKeys.Names, key => draft.Given[key] is not null) is [_, ..] used)
        {
            contents.Warnings.Add(
                $"The controller takes {Words.List(used, "and")} from the session. Remove any that is something else.");
        }
    }

    /// <summary>
    /// Format version 1 allowed any further key, so an earlier file may use these words for its notes.
    /// </summary>
    private static bool IsRemark(Variable variable)
    {
        try
        {
            return !variable.IsNumeric
                && (variable.ReadMembers is not null || Array.TrueForAll(variable.ReadText(), IsWords));
        }
        catch (ContentException)
        {
            return false;
        }
    }

    private static bool IsWords(string text) => !new CellParser().Parse(text, 0).IsNumber;

    private void Set(PlantDraft draft, string key, object value)
    {
        if (contents.IsSession)
        {
            // The solve would refuse it, and an unrelated variable must not stop that.
            Goal goal = GoalKeys.With(new(), name => name == key ? new(key, value) : null);
            SteadyPoint.Validate(draft.Plant.Data, goal.Checked(draft.Plant.StateCount, draft.Plant.InputCount));
        }

        draft.Set(key, value);
    }
}
