namespace H2Fast.Formats.Matlab;

/// <summary>The words of MATLAB and Octave that shape a script, or that reach its variables by themselves.</summary>
internal static class ScriptKeywords
{
    public static bool Opens(string word) => word is "if" or "for" or "parfor" or "while" or "switch" or "try"
        or "function" or "unwind_protect" or "do" or "arguments" or "spmd";

    public static bool Closes(string word) => word is "end" or "endif" or "endfor" or "endparfor" or "endwhile"
        or "endswitch" or "end_try_catch" or "endfunction" or "end_unwind_protect" or "until";

    /// <summary>Whether it begins a statement wherever it stands. The rest may name a variable in MATLAB.</summary>
    public static bool IsReserved(string word) => word is not ("do" or "until" or "arguments")
        && (Opens(word) || Closes(word) || word is "else" or "elseif" or "case" or "otherwise" or "catch" or "return");

    /// <summary>Whether another statement may follow it with no comma.</summary>
    public static bool StandsAlone(string word) => word is "else" or "otherwise" or "try";

    public static bool Stops(string word) => word is "return" or "exit" or "quit";

    /// <summary>Whether it runs text as code, or writes to its caller's variables.</summary>
    public static bool Evaluates(string name) => name is "eval" or "evalc" or "evalin" or "assignin";

    /// <summary>Whether it may set or remove any variable, when it is called for no result.</summary>
    public static bool Loads(string name) => name is "load" or "run" or "source" or "feval" or "uiopen" or "uiimport"
        or "keyboard" or "clear" or "clearvars";

    /// <summary>Any other name on its own may be another script, which shares the variables.</summary>
    public static bool IsCommand(string name) => name is "clc" or "close" or "format" or "figure" or "clf" or "cla"
        or "hold" or "grid" or "box" or "axis" or "axes" or "legend" or "colorbar" or "nexttile" or "drawnow" or "shg"
        or "sgrid" or "zgrid" or "zoom" or "snapnow" or "pause" or "tic" or "toc" or "who" or "whos" or "home"
        or "beep" or "echo" or "diary" or "gcf" or "gca" or "pwd" or "ans" or "break" or "continue"
        or "unwind_protect_cleanup" || IsReserved(name) || Opens(name) || Stops(name);
}
