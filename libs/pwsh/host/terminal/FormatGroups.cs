using System;
using System.Collections.Generic;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Gathers the records of each Format-* command from a run of objects, and hands them on when they are whole.</summary>
sealed class FormatGroups(Action<List<object>> onGroup)
{
    List<object> open = new();

    public bool IsOpen => open.Count > 0;

    /// <returns>False for an ordinary object. Whatever came before it has been handed on by then.</returns>
    public bool Take(object item)
    {
        var kind = FormattedText.KindOf(item);
        // The console prints text and numbers between the rows of a table, which then goes on.
        var isBetweenRows = open.Count > 0 && (item is PSObject wrapped ? wrapped.BaseObject : item) is null or string or int;
        if (kind == "FormatStartData" || (kind == null && !isBetweenRows)) Flush();
        if (kind == null && !isBetweenRows) return false;
        open.Add(item);
        if (kind == "FormatEndData" || (open.Count == 1 && kind != "FormatStartData")) Flush();
        return true;
    }

    public void Flush()
    {
        if (open.Count == 0) return;
        var group = open;
        open = new();
        onGroup(group);
    }
}
