using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Text.Json;

namespace PwshGate;

/// <summary>What one parameter of one command may receive.</summary>
sealed class ParameterRule(JsonElement rule)
{
    /// <summary>Stands for the command of a parameter that no one cmdlet declares.</summary>
    public const string AnyCommand = "*";

    readonly string parameter = rule.Text("parameter");
    readonly HashSet<string> except = rule.Names("except");
    readonly HashSet<string> allowed = rule.Names("allowed");
    readonly ValuePattern[] patterns = rule.Strings("patterns")?.Select(ValuePattern.For).ToArray();
    readonly HashSet<string> denied = rule.Names("denied");
    readonly string deniedCharacters = rule.Text("deniedCharacters");
    readonly bool plainDataOnly = rule.Flag("plainDataOnly");
    readonly bool takesModules = rule.Flag("takesModules");
    readonly bool takesType = rule.Flag("takesType");
    readonly string shape = rule.Text("shape");

    public string Command { get; } = rule.Text("command");
    public string Advice { get; } = rule.Text("advice");
    public bool TakesCertificate { get; } = rule.Flag("takesCertificate");
    public bool PicksVariables { get; } = rule.Flag("picksVariables");
    public bool BlocksAsText { get; } = rule.Flag("blocksAsText");
    public bool Forbids => allowed?.Count == 0;
    /// <summary>Whether it stands for all the parameters that a role leaves out.</summary>
    public bool IsForTheRest => parameter == "*";

    public static bool IsCommon(string name) => Cmdlet.CommonParameters.Contains(name) || name is "WhatIf" or "Confirm";

    public bool Covers(string name) =>
        (Command == AnyCommand || !IsCommon(name)) && (IsForTheRest ? !except.Contains(name) : parameter.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <param name="value">Already converted to the parameter's type.</param>
    public bool Accepts(object value)
    {
        if (Forbids && !takesModules) return false;
        if (value is PSObject wrapped) value = wrapped.BaseObject;
        if (TakesCertificate || BlocksAsText || (value == null && (takesType || shape != null))) return true;
        if (takesType && value is ScriptBlock) return true;
        if (takesType && value is Type type) return type.IsEnum || allowed.Contains(type.FullName);
        if (plainDataOnly) return IsPlain(value, depth: 0);
        var listsValues = allowed != null || patterns != null;
        IEnumerable values = value switch
        {
            IDictionary table when !listsValues => table.Keys,
            // To many commands an empty list means all.
            IList { Count: > 0 } list => list,
            Array none when !listsValues => none,
            _ => new[] { value },
        };
        return values.Cast<object>().All(item => TextOf(item) is { } text
            && (takesModules ? ModuleFileGuard.IsOwn(text) || AcceptsText(ModuleAt(text)) : AcceptsText(text)));
    }

    bool AcceptsText(string text) => (allowed?.Contains(text) ?? true)
        && (patterns?.Any(pattern => pattern.Matches(text) == true) ?? true)
        // Only a colon can spoil a variable's name, and most calls are spared the pattern.
        && (shape == null || !text.Contains(':') || ValuePattern.For(shape).Matches(text) == true)
        && !(denied?.Contains(text) ?? false)
        && text.AsSpan().IndexOfAny(deniedCharacters) < 0;

    /// <summary>Null for what could read as one text now and as another when the command uses it.</summary>
    static string TextOf(object value) => value switch
    {
        PSObject wrapped when !wrapped.Members.Any(member => member.IsInstance && member is PSScriptMethod or PSScriptProperty) && wrapped.BaseObject is not PSObject and not PSCustomObject
            => TextOf(wrapped.BaseObject),
        string or Enum or IConvertible or SwitchParameter or Guid or TimeSpan or Version or Uri or System.Net.IPAddress or FileSystemInfo
            => LanguagePrimitives.ConvertTo<string>(value),
        _ => null,
    };

    /// <summary>The engine loads a module by its path.</summary>
    static string ModuleAt(string text) =>
        ProcessState.ModuleFolders.FirstOrDefault(folder => Path.IsPathRooted(text) && PathRule.IsWithin(Path.GetFullPath(text), folder)) is { } home
            ? Path.GetRelativePath(home, text).Split(Path.DirectorySeparatorChar)[0]
            : text;

    static bool IsPlain(object value, int depth) => value switch
    {
        PSObject wrapped => wrapped.BaseObject is not PSCustomObject && IsPlain(wrapped.BaseObject, depth),
        Array items => depth < 4 && items.Cast<object>().All(item => IsPlain(item, depth + 1)),
        _ => value is null or string or ValueType or System.Security.SecureString or Uri,
    };
}
