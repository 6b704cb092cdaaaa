using System;
using System.IO;
using System.Management.Automation;
using System.Text;

namespace PwshGate;

/// <summary>[Console], which the whole process shares. What a script writes there joins the present call's host text.</summary>
static class ProcessConsole
{
    static readonly Encoding Utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);

    /// <summary>Null between calls.</summary>
    public static Transcript Transcript { get; set; }

    /// <summary>Once, before any script runs.</summary>
    public static void Prepare()
    {
        // As the console does under NO_COLOR. Or each table's heading would come with escape codes.
        PSStyle.Instance.OutputRendering = OutputRendering.PlainText;
        Internals.SetConsoleWidth(RawInterface.BufferWidth);
        Internals.CaptureAllPrograms();
        Internals.AllowHostAndCmdletMembers();
        Reset();
    }

    public static void Reset()
    {
        (Console.OutputEncoding, Console.InputEncoding) = (Utf8, Utf8);
        Console.ResetColor();
        Console.SetIn(TextReader.Null);
        Console.SetOut(new Writer());
        Console.SetError(new Writer());
    }

    sealed class Writer : TextWriter
    {
        public override Encoding Encoding => Console.OutputEncoding;

        public override void Write(char value) => Write(value.ToString());
        public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));
        public override void Write(string value) => Transcript?.AddHostText(value, new(NoNewline: true));
        public override void WriteLine() => WriteLine("");
        public override void WriteLine(string value) => Transcript?.AddHostText(value, default);
    }
}
