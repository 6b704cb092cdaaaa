using System;
using System.Collections;
using System.Collections.Generic;
using System.Collections.Specialized;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>Turns the records that Format-Table and its like write into the text that they stand for.</summary>
/// <param name="runspace">The script's own, since a record may carry the script's code as a member.</param>
sealed class FormattedText(Runspace runspace, Action<ErrorRecord> onError)
{
    const string Namespace = "Microsoft.PowerShell.Commands.Internal.Format.";
    const int MaxDepth = 32;

    /// <returns>Such as FormatStartData, or null for what is not a format record.</returns>
    public static string KindOf(object value)
    {
        var name = value switch
        {
            // That of a background job has been through CliXml.
            PSObject { BaseObject: PSCustomObject } custom => custom.TypeNames.FirstOrDefault()?.Replace("Deserialized.", ""),
            PSObject wrapped => wrapped.BaseObject.GetType().FullName,
            _ => value?.GetType().FullName,
        };
        var kind = name?.StartsWith(Namespace, StringComparison.Ordinal) == true ? name[Namespace.Length..] : null;
        return kind is "FormatStartData" or "GroupStartData" or "FormatEntryData" or "GroupEndData" or "FormatEndData" ? kind : null;
    }

    /// <summary>As the console would show the objects, with its last line break.</summary>
    public string Render(IReadOnlyList<object> items)
    {
        var isRunning = runspace.RunspaceAvailability == RunspaceAvailability.Busy;
        using var shell = isRunning ? BuiltIns.Within(runspace, () => PowerShell.Create(RunspaceMode.CurrentRunspace)) : PowerShell.Create(runspace);
        foreach (var item in items) Internals.SizeByAllRows(item);
        try
        {
            return string.Concat(shell.AddCommand(BuiltIns.Cmdlet("Out-String")).AddParameter("Width", WidthFor(items)).Invoke<string>(items));
        }
        catch (RuntimeException error) when (error is not PipelineStoppedException)
        {
            onError(error.ErrorRecord);
            return "";
        }
    }

    public static bool StartsList(object record) => Member(record, "shapeInfo", ofKind: "FormatStartData")?.GetType().Name == "ListViewHeaderInfo";

    /// <summary>A low estimate of a record's text, so that an endless table meets the output limit.</summary>
    public static long LeastBytes(PSObject record)
    {
        var entry = Member(record, "formatEntryInfo", ofKind: "FormatEntryData");
        var cells = Member(entry, "formatPropertyFieldList") as IList ?? (Member(entry, "listViewFieldList") as IList)?.Cast<object>()
            .Select(field => Member(field, "formatPropertyField")).ToList() ?? [Member(entry, "formatPropertyField")];
        // A cell may be cut to its column, so no more than a column's worth is counted.
        return cells.Cast<object>().Sum(cell => 1L + Math.Min(RawInterface.WindowWidth, (Member(cell, "propertyValue") as string)?.Length ?? 0));
    }

    /// <summary>A string of output stands for a line, so the last line break goes.</summary>
    public static string AsLine(string text) => text.EndsWith('\n') ? text[..^1] : text;

    /// <summary>The value with text in place of the format records inside it, and its errors as the caller may see them. What holds any is copied, and the rest is not.</summary>
    public object Within(object value) => Replace(value, new(ReferenceEqualityComparer.Instance), depth: 0);

    object Replace(object value, Dictionary<object, object> seen, int depth)
    {
        var bare = value is PSObject { BaseObject: not PSCustomObject and var inner } ? inner : value;
        if (bare is null or string or ValueType || depth > MaxDepth) return value;
        if (KindOf(value) != null) return AsLine(Render([value]));
        if (!seen.TryGetValue(bare, out var copy))
        {
            seen[bare] = null;
            object Next(object part) => Replace(part, seen, depth + 1);
            seen[bare] = copy = bare switch
            {
                PSObject custom => InProperties(custom, Next),
                Hashtable or OrderedDictionary or Dictionary<string, object> => InEntries((IDictionary)bare, Next),
                object[] or ArrayList or List<ErrorRecord> or PSDataCollection<ErrorRecord> or List<object> or List<PSObject> or System.Collections.ObjectModel.Collection<PSObject> => InItems((IList)bare, Next),
                _ => AsShown(bare),
            };
        }
        return copy ?? value;
    }

    static object AsShown(object value)
    {
        ErrorCleaner.CleanWhole(value);
        return Delegation.Shown(value) is var shown && shown != value ? shown : null;
    }

    // Each of these three gives null when nothing changes.
    static object InProperties(PSObject value, Func<object, object> next)
    {
        PSObject copy = null;
        foreach (var note in value.Properties.OfType<PSNoteProperty>())
        {
            if (next(note.Value) is var part && !ReferenceEquals(part, note.Value)) (copy ??= value.Copy()).Properties[note.Name].Value = part;
        }
        return copy;
    }

    static object InEntries(IDictionary table, Func<object, object> next)
    {
        var entries = table.Keys.Cast<object>().ToList().Select(key => (Key: key, Old: table[key])).Select(entry => (entry.Key, entry.Old, New: next(entry.Old))).ToList();
        if (entries.TrueForAll(entry => ReferenceEquals(entry.Old, entry.New))) return null;
        IDictionary copy = table is Hashtable ? new Hashtable() : new OrderedDictionary();
        foreach (var entry in entries) copy[entry.Key] = entry.New;
        return copy;
    }

    object InItems(IList list, Func<object, object> next)
    {
        var items = list.Cast<object>().ToList();
        if (items.Count > 0 && items.TrueForAll(item => KindOf(item) != null)) return AsLine(Render(items));
        var parts = new List<object>();
        var grouped = new FormatGroups(this, text => parts.Add(AsLine(text)));
        foreach (var item in items)
        {
            if (!grouped.Take(item)) parts.Add(next(item));
        }
        grouped.Flush();
        return parts.SequenceEqual(items, ReferenceEqualityComparer.Instance) ? null : parts.ToArray();
    }

    /// <summary>Format-Wide spreads its columns over the whole width, so it gets a window's, or what its longest value needs.</summary>
    static int WidthFor(IReadOnlyList<object> items)
    {
        if (Member(Member(items[0], "shapeInfo", ofKind: "FormatStartData"), "columns") is not int columns) return RawInterface.BufferWidth;
        if (items.Count(item => KindOf(item) == "FormatStartData") > 1 || KindOf(items[^1]) == null) return RawInterface.BufferWidth;
        var longest = items.Select(item => Member(Member(Member(item, "formatEntryInfo", ofKind: "FormatEntryData"), "formatPropertyField"), "propertyValue"))
            .Max(text => (text as string)?.Sum(int (char letter) => letter < 0x1100 ? 1 : 2) ?? 0);
        // The console leaves its last column empty.
        return (int)Math.Clamp((longest + 2L) * Math.Max(2, columns), RawInterface.WindowWidth - 1, RawInterface.BufferWidth);
    }

    static object Member(object owner, string name, string ofKind = null) =>
        owner == null || (ofKind != null && KindOf(owner) != ofKind) ? null : PSObject.AsPSObject(owner).Properties[name]?.Value;
}
