using System;
using System.Collections;
using System.Collections.Generic;
using System.Collections.Specialized;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Runtime.CompilerServices;

namespace PwshGate;

/// <summary>
/// Copies the errors and records of one call, with their types, ids and messages, but without the way back to the code that
/// raised them. Each points at the caller's line instead.
/// </summary>
sealed class Detacher(InvocationInfo standIn, IScriptExtent position)
{
    const int MaxDepth = 32;

    /// <summary>The engine tells by identity whether $Error already has an error.</summary>
    readonly ConditionalWeakTable<object, object> copies = new();
    readonly Dictionary<object, object> walked = new(ReferenceEqualityComparer.Instance);

    public static bool IsRecord(object value) => value is Exception or ErrorRecord or InformationalRecord or InformationRecord;

    /// <summary>A new error with the same message, for a cmdlet to write as its own.</summary>
    public static ErrorRecord Summary(ErrorRecord error)
    {
        var exception = error.Exception is { InnerException: null } and not IContainsErrorRecord and not AggregateException
            ? error.Exception
            : new RuntimeException(error.ToString());
        return new ErrorRecord(exception, error.FullyQualifiedErrorId.Split(',')[0], error.CategoryInfo.Category, error.CategoryInfo.TargetName);
    }

    public object Copy(object value)
    {
        ErrorCleaner.Clean(value is PSObject wrapped ? wrapped.BaseObject : value);
        walked.Clear();
        return Walk(value, 0);
    }

    /// <summary>Whatever is not known to be plain data becomes its text.</summary>
    object Walk(object value, int depth)
    {
        if (value is PSObject { BaseObject: not PSCustomObject } wrapped) value = wrapped.BaseObject;
        if (value is null or string or Enum or decimal or DateTime or DateTimeOffset or TimeSpan or Guid || value.GetType().IsPrimitive) return value;
        if (value is Type or Uri or Version or FileSystemInfo or HostInformationMessage or ParseError[] or List<string> or byte[]) return value;
        if (walked.TryGetValue(value, out var known)) return known;
        if (IsRecord(value)) return CopyRecord(value, depth);
        if (depth > MaxDepth) return null;
        walked[value] = null;
        return walked[value] = value switch
        {
            InvocationInfo info => info.MyCommand == null ? InvocationInfo.Create(null, position) : standIn,
            ErrorDetails details => new ErrorDetails(details.Message) { RecommendedAction = details.RecommendedAction },
            Exception[] errors => errors.Select(error => (Exception)Walk(error, depth + 1)).ToArray(),
            PSObject custom => CopyObject(custom, depth + 1),
            IDictionary table => CopyTable(table, depth + 1),
            IList items => items.Cast<object>().Select(item => Walk(item, depth + 1)).ToArray(),
            ScriptBlock => nameof(ScriptBlock),
            _ => value.ToString(),
        };
    }

    object CopyRecord(object record, int depth)
    {
        // Both are made when first read, from fields that are about to change.
        _ = ((record as Exception)?.Message, (record as IContainsErrorRecord)?.ErrorRecord);
        var copy = walked[record] = copies.GetValue(record, Internals.ShallowCopyOf);
        foreach (var field in Internals.FieldsOf(record.GetType()))
        {
            var value = field.GetValue(record);
            // What a module's or .NET's own exception holds, such as a web response, is there for the caller to read.
            var mayLeadBack = field.DeclaringType.Assembly == typeof(PSObject).Assembly || field.DeclaringType == typeof(Exception)
                || IsRecord(value) || value is Exception[] or IEnumerable<Exception> or InvocationInfo or ScriptBlock or CommandInfo or PSModuleInfo or Cmdlet or PSObject;
            if (mayLeadBack && !field.FieldType.IsValueType && value is not IEnumerable<int>) value = Walk(value, depth + 1);
            field.SetValue(copy, field.FieldType.IsInstanceOfType(value) ? value : null);
        }
        if (record is ErrorRecord error) Label((ErrorRecord)copy, error);
        return copy;
    }

    void Label(ErrorRecord copy, ErrorRecord error)
    {
        Internals.Label(copy, error.FullyQualifiedErrorId, $"at {standIn.MyCommand.Name}: called in line {standIn.ScriptLineNumber}");
        var (to, from) = (copy.CategoryInfo, error.CategoryInfo);
        (to.Activity, to.TargetName, to.TargetType) = (from.Activity, from.TargetName, from.TargetType);
    }

    PSObject CopyObject(PSObject custom, int depth)
    {
        var copy = new PSObject();
        foreach (var note in custom.Properties.OfType<PSNoteProperty>()) copy.Properties.Add(new PSNoteProperty(note.Name, Walk(note.Value, depth)));
        copy.TypeNames.Clear();
        foreach (var name in custom.TypeNames) copy.TypeNames.Add(name);
        return copy;
    }

    IDictionary CopyTable(IDictionary table, int depth)
    {
        IDictionary copy = table is OrderedDictionary ? new OrderedDictionary(StringComparer.OrdinalIgnoreCase) : new Hashtable(StringComparer.OrdinalIgnoreCase);
        foreach (DictionaryEntry entry in table) copy[Walk(entry.Key, depth) ?? ""] = Walk(entry.Value, depth);
        return copy;
    }
}
