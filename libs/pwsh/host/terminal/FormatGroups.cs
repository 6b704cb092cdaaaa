using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Gathers the records of each Format-* command from a run of objects, and hands on their text.</summary>
sealed class FormatGroups(FormattedText formatted, Action<string> onText)
{
    List<object> open = new();
    /// <summary>How many of the open records only repeat the heading of a list whose first part was handed on.</summary>
    int repeated;

    public bool IsOpen => open.Count > 0;

    /// <returns>False for an ordinary object. Whatever came before it has been handed on by then.</returns>
    public bool Take(object item)
    {
        var kind = FormattedText.KindOf(item);
        // The console prints text and numbers between the rows of a table, which then goes on.
        var isBetweenRows = IsOpen && (item is PSObject wrapped ? wrapped.BaseObject : item) is null or string or int;
        if (kind == "FormatStartData" || (kind == null && !isBetweenRows)) Flush();
        if (kind == null && !isBetweenRows) return false;
        open.Add(item);
        if (kind == "FormatEndData" || (open.Count == 1 && kind != "FormatStartData")) Flush();
        return true;
    }

    /// <summary>Hands on what there is of a list, so that a message stands between its entries. A table needs all its rows.</summary>
    public void CatchUp()
    {
        if (open.Count <= repeated || !FormattedText.StartsList(open[0]) || FormattedText.KindOf(open[^1]) != "FormatEntryData") return;
        if (open.LastOrDefault(item => FormattedText.KindOf(item) == "GroupStartData") is not { } group) return;
        List<object> heading = [open[0], group];
        Flush();
        (open, repeated) = (heading, heading.Count);
    }

    public void Flush()
    {
        var (records, known) = (open, repeated);
        (open, repeated) = (new(), 0);
        if (records.Count == known) return;
        var text = formatted.Render(records);
        if (known > 0) text = text[Math.Min(text.Length, formatted.Render(records.GetRange(0, known)).Length)..];
        if (text != "") onText(text);
    }
}
