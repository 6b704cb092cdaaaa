using System;
using System.Collections;
using System.Collections.Specialized;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>
/// Gives a command its own copy of a list or a table. An earlier command in the pipeline could otherwise change
/// the value after it was checked and before it is used.
/// </summary>
sealed class ArgumentCopier : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engine, object value) => Bare(value) switch
    {
        Array items when items.GetType() != typeof(object[]) => items.Clone(),
        IList items => items.Cast<object>().Select(item => IsSimple(item) ? DataOnly.WithoutMembers(Bare(item)) : item).ToArray(),
        IDictionary table => CopyOf(table),
        _ => IsSimple(value) ? DataOnly.WithoutMembers(Bare(value)) : value,
    };

    static object Bare(object value) => value is PSObject wrapped ? wrapped.BaseObject : value;

    /// <summary>Once unwrapped, such a value cannot carry a ToString that the script added.</summary>
    static bool IsSimple(object value) => Bare(value) is IConvertible;

    static IDictionary CopyOf(IDictionary table)
    {
        IDictionary copy = table is Hashtable ? new Hashtable(StringComparer.OrdinalIgnoreCase) : new OrderedDictionary(StringComparer.OrdinalIgnoreCase);
        foreach (DictionaryEntry entry in table) copy[entry.Key] = entry.Value;
        return copy;
    }
}
