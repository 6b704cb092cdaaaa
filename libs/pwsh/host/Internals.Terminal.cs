using System;
using System.Collections;
using System.Collections.Generic;
using System.Management.Automation;
using System.Management.Automation.Host;
using System.Management.Automation.Remoting;
using System.Management.Automation.Runspaces;
using System.Reflection;

namespace PwshGate;

static partial class Internals
{
    /// <summary>A class of its own, since the fields of a partial class's files are set in no fixed order.</summary>
    static class Terminal
    {
        public static readonly PropertyInfo Runtime = Property(Engine("CommandProcessorBase"), "CommandRuntime");
        public static readonly PropertyInfo InformationPreference = Property(Runtime.PropertyType, "InformationPreference");
        public static readonly PropertyInfo Arguments = Property(typeof(PSSenderInfo), "ApplicationArguments");
        public static readonly PropertyInfo Host = Property(ContextType, "EngineHostInterface");
        public static readonly PropertyInfo Transcription = Property(Engine("Runspaces.LocalRunspace"), "TranscriptionData");
        public static readonly PropertyInfo Transcripts = Property(Transcription.PropertyType, "Transcripts");
        public static readonly MethodInfo Transcribe = Need(typeof(PSHostUserInterface).GetMethod("TranscribeResult", Any, [typeof(string)]), "TranscribeResult");
        public static readonly MethodInfo StopTranscribing = Need(typeof(PSHostUserInterface).GetMethod("StopAllTranscribing", Any), "StopAllTranscribing");
        public static readonly Type FormatStart = Format("FormatStartData"), TableHeader = Format("TableHeaderInfo");
        public static readonly FieldInfo Shape = Field(FormatStart, "shapeInfo"), AutoSize = Field(FormatStart, "autosizeInfo");
        public static readonly FieldInfo Columns = Field(TableHeader, "tableColumnInfoList"), Width = Field(Format("TableColumnInfo"), "width");
        public static readonly PropertyInfo ServerSide = Property(Engine("NativeCommandProcessor"), "IsServerSide");

        static FieldInfo Field(Type owner, string name) => Need(owner.GetField(name, Any), name);

        static Type Format(string name) => Need(typeof(PSObject).Assembly.GetType("Microsoft.PowerShell.Commands.Internal.Format." + name), name);
    }

    /// <summary>That of the command which is running on this thread.</summary>
    public static ActionPreference? InformationPreference() =>
        Runspace.DefaultRunspace is { } runspace && Processor.GetValue(Context.GetValue(runspace)) is { } command
            ? (ActionPreference)Terminal.InformationPreference.GetValue(Terminal.Runtime.GetValue(command))
            : null;

    public static PSSenderInfo WithArguments(PSSenderInfo sender, PSPrimitiveDictionary arguments)
    {
        Terminal.Arguments.SetValue(sender, arguments);
        return sender;
    }

    /// <summary>Lets ConstrainedLanguage write to the host, set its looks, and ask $PSCmdlet. What these types hand out stays closed.</summary>
    public static void AllowHostAndCmdletMembers()
    {
        var allowed = ((Lazy<Dictionary<Type, string[]>>)CoreTypes.GetValue(null)).Value;
        Type[] types =
        [
            Engine("Internal.Host.InternalHostUserInterface"), Engine("Internal.Host.InternalHostRawUserInterface"), Engine("PSScriptCmdlet"),
            typeof(HostColors), typeof(Size), typeof(Coordinates), typeof(PSStyle), typeof(PSStyle.ProgressConfiguration),
        ];
        foreach (var type in types) allowed.TryAdd(type, null);
    }

    /// <summary>As in a remote session. Or a program that is piped to Out-Default would write past the host.</summary>
    public static void CaptureAllPrograms() => Terminal.ServerSide.SetValue(null, true);

    /// <summary>Out-String asks .NET for the width, which has only the terminal's description to go by. Where that fails, it takes 120.</summary>
    public static void SetConsoleWidth(int columns)
    {
        var terminal = typeof(Console).Assembly.GetType("System.ConsolePal")?.GetProperty("TerminalFormatStringsInstance", Any)?.GetValue(null);
        terminal?.GetType().GetField("Columns", Any)?.SetValue(terminal, columns);
    }

    /// <summary>Left to itself, a table takes its widths from the rows of its first 300 ms, and cuts later ones to fit.</summary>
    public static void SizeByAllRows(object item)
    {
        var start = (item as PSObject)?.BaseObject ?? item;
        if (start?.GetType() != Terminal.FormatStart || Terminal.AutoSize.GetValue(start) != null) return;
        var shape = Terminal.Shape.GetValue(start);
        if (shape?.GetType() != Terminal.TableHeader || (IList)Terminal.Columns.GetValue(shape) is not [var first, ..]) return;
        if ((int)Terminal.Width.GetValue(first) == 0) Terminal.AutoSize.SetValue(start, Activator.CreateInstance(Terminal.AutoSize.FieldType, nonPublic: true));
    }

    public static bool IsTranscribing(Runspace runspace) =>
        Terminal.Transcripts.GetValue(Terminal.Transcription.GetValue(runspace)) is ICollection { Count: > 0 };

    public static void Transcribe(Runspace runspace, string text) => CallInterface(runspace, Terminal.Transcribe, text);

    /// <summary>The engine does so only when the last runspace of the process closes.</summary>
    public static void StopTranscribing(Runspace runspace)
    {
        if (IsTranscribing(runspace)) CallInterface(runspace, Terminal.StopTranscribing);
    }

    static void CallInterface(Runspace runspace, MethodInfo method, params object[] arguments) =>
        BuiltIns.Within(runspace, () => method.Invoke(((PSHost)Terminal.Host.GetValue(Context.GetValue(runspace))).UI, arguments));
}
