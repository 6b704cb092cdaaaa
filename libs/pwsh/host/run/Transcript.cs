using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Text;
using System.Threading;

namespace PwshGate;

/// <summary>What a run has written so far. The watchdog may send it at any moment, hence the locks.</summary>
sealed class Transcript
{
    const int RecordOverhead = 48;

    readonly List<string> output = new();
    readonly List<string> variables = new();
    readonly List<(ScriptError Error, int Output, int Records)> errors = new();
    readonly List<(string Stream, string Message, int Position, Display Display)> records = new();
    readonly List<PSObject> unformatted;
    readonly Func<PSObject, string> serialize;
    readonly long maxBytes;
    readonly Action onTooLarge;
    readonly LiveEvents live;
    readonly bool keepsLastLineBreak;
    readonly int scriptThread = Environment.CurrentManagedThreadId;
    FormatGroups groups;
    FormattedText formatted;
    TranscriptFile file;
    long bytes;
    /// <summary>At least this much text will come of the format records that wait for their end.</summary>
    long waitingBytes;
    bool serializing;

    public int ErrorCount { get; private set; }

    /// <param name="onTooLarge">Does not return.</param>
    /// <param name="live">Takes everything at once, so that nothing is kept here.</param>
    public Transcript(string format, long maxBytes, Action onTooLarge, LiveEvents live = null)
    {
        (this.maxBytes, this.onTooLarge, this.live) = (maxBytes, onTooLarge, live);
        if (format == "console") unformatted = new();
        // Raw output is joined with nothing between.
        keepsLastLineBreak = format == "raw";
        serialize = format switch
        {
            "json" => new JsonValues(CheckSize).Write,
            "clixml" => new CliXmlValues(CheckSize).Write,
            _ => JsonValues.TextOf,
        };
    }

    /// <returns>The collection that takes the script's output.</returns>
    public PSDataCollection<PSObject> Follow(PowerShell shell)
    {
        (formatted, file) = (new FormattedText(shell.Runspace, error => Add(new ScriptError(error))), new TranscriptFile(shell.Runspace));
        groups = new FormatGroups(formatted, AddFormatted);
        var objects = new PSDataCollection<PSObject>();
        Drain(objects, item => WhileSerializing(() => Take(item)));
        Drain(shell.Streams.Error, error =>
        {
            CatchUp();
            Add(new ScriptError(error));
        });
        // These four come through the host.
        Drain(shell.Streams.Verbose, _ => { });
        Drain(shell.Streams.Debug, _ => { });
        Drain(shell.Streams.Warning, _ => { });
        Drain(shell.Streams.Information, _ => { });
        Drain(shell.Streams.Progress, AddProgress);
        return objects;
    }

    /// <summary>Text from Out-Host, $Host.UI and [Console].</summary>
    public void AddHostText(string text, Display display)
    {
        if (!display.NoNewline || !string.IsNullOrEmpty(text)) AddRecord("information", text, display);
    }

    public void AddRecord(string stream, string message, Display display)
    {
        if (Delegation.HoldsBack(stream, display)) return;
        CatchUp();
        Spend(RecordOverhead + Encoding.UTF8.GetByteCount(message ?? ""));
        if (live != null) live.Record(stream, message, display);
        else lock (this) records.Add((stream, message, output.Count, display));
    }

    public void Add(ScriptError error, bool counts = true)
    {
        if (counts) Spend(error.Size);
        ErrorCount++;
        if (live != null) live.Error(error);
        else lock (this) errors.Add((error, output.Count, records.Count));
    }

    public void AddWarning(string message) => AddRecord("warning", message, default);

    public void AddVariable(string text)
    {
        Spend(Encoding.UTF8.GetByteCount(text));
        lock (this) variables.Add(text);
    }

    /// <summary>After the script: renders a table that never got its end, and lays out the console format.</summary>
    public void Finish(Runspace runspace)
    {
        if (groups != null) WhileSerializing(groups.Flush);
        FormatForConsole(runspace);
    }

    /// <summary>Lays the output out as a console would. Until then each object stands as its string form.</summary>
    void FormatForConsole(Runspace runspace)
    {
        if (unformatted == null || unformatted.Count == 0) return;
        string text;
        if (unformatted.All(item => item?.BaseObject is string)) text = string.Concat(output);
        else
        {
            using var shell = PowerShell.Create(runspace);
            text = string.Concat(shell.AddCommand(BuiltIns.Cmdlet("Out-String")).AddParameter("Width", RawInterface.BufferWidth).Invoke<string>(unformatted));
        }
        Spend(Encoding.UTF8.GetByteCount(text) - output.Sum(Encoding.UTF8.GetByteCount));
        lock (this)
        {
            output.Clear();
            output.Add(text);
        }
    }

    public ReadOnlyMemory<byte> ToJson()
    {
        lock (this)
        {
            return Json.Write(json =>
            {
                json.WriteStrings("output", output);
                if (variables.Count > 0) json.WriteStrings("variables", variables);
                json.WriteObjects("errors", errors, entry => entry.Error.WriteTo(json));
                if (errors.Count > 0) json.WriteObjects("errorPositions", errors, entry =>
                {
                    json.WriteNumber("output", entry.Output);
                    json.WriteNumber("records", entry.Records);
                });
                json.WriteObjects("records", records, record =>
                {
                    json.WriteString("stream", record.Stream);
                    json.WriteString("message", record.Message ?? "");
                    json.WriteNumber("position", record.Position);
                    record.Display.WriteTo(json);
                });
            });
        }
    }

    static void Drain<T>(PSDataCollection<T> stream, Action<T> take) => stream.DataAdded += (_, _) =>
    {
        foreach (var item in stream.ReadAll()) take(item);
    };

    void WhileSerializing(Action step)
    {
        // A script property that is read for one object can write another. That is not the script's output.
        if (serializing) return;
        serializing = true;
        try
        {
            step();
        }
        finally
        {
            serializing = false;
        }
    }

    void CatchUp()
    {
        if (Environment.CurrentManagedThreadId == scriptThread && groups?.IsOpen == true) WhileSerializing(groups.CatchUp);
    }

    void Take(PSObject item)
    {
        if (Delegation.HoldsBack(item)) return;
        if (groups.Take(item))
        {
            if (groups.IsOpen) CheckSize(waitingBytes += FormattedText.LeastBytes(item));
            return;
        }
        if (item != null && file.NeedsOutput) file.Write(item.BaseObject as string ?? formatted.Render([item]));
        AddOutput(item == null ? null : PSObject.AsPSObject(formatted.Within(item)));
    }

    void AddFormatted(string text)
    {
        waitingBytes = 0;
        if (file.NeedsOutput) file.Write(text);
        AddOutput(keepsLastLineBreak ? text : FormattedText.AsLine(text));
    }

    void AddOutput(PSObject item)
    {
        var text = serialize(item) + (unformatted == null ? "" : "\n");
        // At least a byte, or an endless run of empty strings would fill the memory instead.
        Spend(Math.Max(1, Encoding.UTF8.GetByteCount(text)) + (live == null ? 0 : RecordOverhead));
        if (live != null)
        {
            live.Output(text);
            return;
        }
        unformatted?.Add(item);
        lock (this) output.Add(text);
    }

    void AddProgress(ProgressRecord record)
    {
        if (live == null) return;
        Spend(4 * RecordOverhead + Encoding.UTF8.GetByteCount(record.Activity + record.StatusDescription + record.CurrentOperation));
        live.Progress(record);
    }

    void CheckSize(long pending)
    {
        if (bytes + pending > maxBytes) onTooLarge();
    }

    void Spend(long size)
    {
        CheckSize(size);
        Interlocked.Add(ref bytes, size);
    }
}
