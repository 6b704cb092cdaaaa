using System;
using System.Collections;
using System.Collections.Generic;
using System.Collections.Specialized;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Copies a constrained script's value for code with more rights, so that no code comes along.</summary>
static class DataOnly
{
    const int MaxDepth = 64;
    const PSMemberTypes AddedMembers = PSMemberTypes.NoteProperty | PSMemberTypes.ScriptProperty | PSMemberTypes.ScriptMethod | PSMemberTypes.MemberSet;

    /// <param name="onShared">Told of each object that cannot be copied, and so stays within the script's reach.</param>
    public static object Copy(object value, Action<object> onShared = null, int depth = 0)
    {
        if (depth > MaxDepth) throw Refuse($"a value nested more than {MaxDepth} deep");
        if (value is null or string) return value;
        var wrapped = PSObject.AsPSObject(value);
        switch (wrapped.BaseObject)
        {
            case ScriptBlock or Delegate or CommandInfo or PSMemberInfo or PSReference or EngineIntrinsics or SessionState or PSVariable:
                throw Refuse("a script block or another piece of code");
            case PSCustomObject:
                var copy = new PSObject();
                foreach (var property in wrapped.Properties) copy.Properties.Add(new PSNoteProperty(property.Name, Copy(property.Value, onShared, depth + 1)));
                copy.TypeNames.Clear();
                foreach (var name in wrapped.TypeNames) copy.TypeNames.Add(name);
                return copy;
            case IDictionary table:
                IDictionary tableCopy = table is Hashtable ? new Hashtable(StringComparer.OrdinalIgnoreCase) : new OrderedDictionary(StringComparer.OrdinalIgnoreCase);
                foreach (DictionaryEntry entry in table) tableCopy[Copy(entry.Key, onShared, depth + 1)] = Copy(entry.Value, onShared, depth + 1);
                return tableCopy;
            case DictionaryEntry entry:
                return new DictionaryEntry(Copy(entry.Key, onShared, depth + 1), Copy(entry.Value, onShared, depth + 1));
            case string[] or char[]:
                return ((Array)wrapped.BaseObject).Clone();
            case IList list when list.GetType().GetElementType()?.IsPrimitive != true:
                return list.Cast<object>().Select(item => Copy(item, onShared, depth + 1)).ToArray();
            case string or Enum or SwitchParameter or DateTime or decimal:
            case var primitive when primitive.GetType().IsPrimitive:
                return Internals.SpelledAs(wrapped, WithoutMembers(wrapped.BaseObject));
        }
        foreach (var note in NotesOn(wrapped)) Copy(note.Value, onShared: null, depth + 1);
        onShared?.Invoke(value);
        return value;
    }

    /// <summary>The engine keeps added members by the identity of a value's box, so this makes a new box.</summary>
    public static object WithoutMembers(object value)
    {
        if (value is not ValueType) return value;
        var holder = Array.CreateInstance(value.GetType(), 1);
        holder.SetValue(value, 0);
        return holder.GetValue(0);
    }

    /// <summary>The properties that were added to one object. Added code is refused.</summary>
    public static IEnumerable<PSNoteProperty> NotesOn(PSObject value) =>
        NotesIn(value.Members.Match("*", AddedMembers).Where(member => member.IsInstance), depth: 0);

    public static void RemoveAddedMembers(object value)
    {
        var members = PSObject.AsPSObject(value).Members;
        foreach (var member in members.Match("*", AddedMembers).Where(member => member.IsInstance)) members.Remove(member.Name);
    }

    static IEnumerable<PSNoteProperty> NotesIn(IEnumerable<PSMemberInfo> members, int depth) => members.SelectMany(member => member switch
    {
        PSNoteProperty note => [note],
        PSMemberSet set when depth < MaxDepth => NotesIn(set.Members.Match("*", AddedMembers), depth + 1),
        _ => throw Refuse("an object with a script member"),
    });

    static PSArgumentException Refuse(string what) =>
        new($"Under a constrained policy the command of a module or a role takes data only, not {what}.");
}
