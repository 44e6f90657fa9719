using System.Text.Unicode;

namespace H2Fast.Native;

/// <summary><c>h2fast_code</c>.</summary>
internal enum Code
{
    Ok,
    NullPointer,
    InvalidArgument,
    InvalidPlant,
    InvalidHandle,
    Busy,
    NoResult,
    Unsupported,
    OutOfMemory,
    LoadFailed,
    Numerical,
    Internal,
    File,
}

/// <summary>A failure that only a C caller can cause.</summary>
internal sealed class CallException(Code code, string message) : Exception(message)
{
    public Code Code { get; } = code;
}

/// <summary>Turns exceptions into codes, and keeps each thread's latest message.</summary>
internal static unsafe class Errors
{
    private const int MessageBytes = 8192;

    [ThreadStatic]
    private static byte[]? _message;

    /// <summary>NUL-terminated UTF-8 that does not move.</summary>
    public static byte* Last
    {
        get
        {
            fixed (byte* text = _message ?? "\0"u8)
            {
                return text;
            }
        }
    }

    /// <summary>Runs a call that needs no solver.</summary>
    public static Code Guard(Action call)
    {
        try
        {
            call();
            return Code.Ok;
        }
        catch (Exception error)
        {
            return Record(error);
        }
    }

    public static Code Record(Exception error)
    {
        Code code = CodeOf(error);
        try
        {
            _message ??= GC.AllocateArray<byte>(MessageBytes, pinned: true);
            Utf8.FromUtf16(code == Code.Internal ? error.ToString() : error.Message, _message.AsSpan(..^1), out _, out int length);
            _message[length] = 0;
            return code;
        }
        catch (OutOfMemoryException)
        {
            return Code.OutOfMemory;
        }
    }

    public static void RequirePointer(void* pointer, string name)
    {
        if (pointer == null)
        {
            throw new CallException(Code.NullPointer, $"The pointer to {name} is null.");
        }
    }

    private static Code CodeOf(Exception error) => error switch
    {
        CallException call => call.Code,
        InvalidPlantException => Code.InvalidPlant,
        ArgumentException => Code.InvalidArgument,
        ObjectDisposedException => Code.InvalidHandle,
        NotSupportedException => Code.Unsupported,
        OutOfMemoryException => Code.OutOfMemory,
        DllNotFoundException => Code.LoadFailed,
        ArithmeticException => Code.Numerical,
        _ => Code.Internal,
    };
}
