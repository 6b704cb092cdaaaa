using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <param name="Key">As the caller wrote it.</param>
/// <param name="Value">From JSON, a number in it or in its arrays is still a Numeral.</param>
sealed record Argument(string Key, object Value)
{
    /// <summary>As on a command line, a dash may come first.</summary>
    public string Name => Key is ['-' or '–' or '—' or '―', .. var rest] ? rest : Key;
}

/// <summary>What a caller passed, as values. None of it is ever put into a script's text.</summary>
sealed class Arguments
{
    // A name with a colon would reach a scope or a drive.
    static readonly Regex VariableName = new(@"\A\w+\z", RegexOptions.CultureInvariant);

    // The engine sets or obeys these, though a new runspace may not hold them. Those that it holds are kept anyway.
    static readonly HashSet<string> EngineNames = new(StringComparer.OrdinalIgnoreCase)
    {
        "_", "args", "input", "this", "foreach", "switch", "Matches", "MyInvocation", "LASTEXITCODE", "OFS", "Transcript",
        "CurrentlyExecutingCommand", "MaximumHistoryCount", "VerboseHelpErrors",
        "PSItem", "PSCmdlet", "PSBoundParameters", "PSScriptRoot", "PSCommandPath", "PSDebugContext", "PSSenderInfo", "PSLogUserData",
        "PSDefaultParameterValues", "PSEmailServer", "PSSessionOption", "PSModuleAutoLoadingPreference",
        "PSNativeCommandArgumentPassing", "PSNativeCommandUseErrorActionPreference",
        "LogCommandHealthEvent", "LogCommandLifecycleEvent", "LogEngineHealthEvent", "LogEngineLifecycleEvent",
        "LogProviderHealthEvent", "LogProviderLifecycleEvent", "LogSettingsEvent",
    };

    readonly IDictionary parameters;
    readonly bool asVariables, whatIf;
    readonly Hashtable values;
    readonly Hashtable streams = NewTable();

    public List<Argument> Given { get; }
    /// <summary>Whether they came in one of SPE's forms, where any name may be meant for $params.</summary>
    public bool AreSpes { get; }
    public bool AreText => values != null;
    /// <summary>Whether the script has rights of its own, so that they may reach nothing but its declared parameters.</summary>
    public bool AreOnlyDeclared { get; init; }
    public bool AreVariables => !AreOnlyDeclared && (AreText || asVariables);

    /// <exception cref="Exception">Of any type, when the caller's text cannot be read.</exception>
    public Arguments(string inputJson)
    {
        using var document = JsonDocument.Parse(inputJson);
        var input = document.RootElement;
        (asVariables, whatIf) = (input.Flag("asVariables"), input.Flag("whatIf"));
        if (input.Text("cliXml") is { } cliXml)
        {
            parameters = PSObject.AsPSObject(PSSerializer.Deserialize(cliXml) ?? "").BaseObject as IDictionary
                ?? throw new FormatException("The CliXml does not hold a hashtable.");
        }
        if (input.Text("json") is { } json)
        {
            using var arguments = JsonDocument.Parse(json, new JsonDocumentOptions { MaxDepth = 256 });
            parameters = (IDictionary)ToValue(arguments.RootElement);
            Given = arguments.RootElement.EnumerateObject().Select(member => new Argument(member.Name, AsWritten(member.Value) ?? parameters[member.Name])).ToList();
        }
        if (input.TryGetProperty("values", out _) || input.TryGetProperty("streams", out _)) values = NewTable();
        foreach (var group in input.Items("values").GroupBy(pair => pair.Text("name"), pair => pair.Text("value"), StringComparer.OrdinalIgnoreCase))
        {
            values[group.Key] = group.Count() == 1 ? group.First() : group.ToArray();
        }
        foreach (var file in input.Items("streams")) streams[file.Text("name")] = new MemoryStream(file.GetProperty("base64").GetBytesFromBase64());
        AreSpes = Given == null;
        var table = values ?? parameters;
        Given ??= table?.Keys.Cast<object>().Select(key => new Argument(key.ToString(), table[key])).ToList() ?? [];
    }

    public void SetVariables(PSVariableIntrinsics variables)
    {
        variables.Set("params", parameters);
        if (whatIf) variables.Set("WhatIfPreference", true);
        if (values == null && parameters == null) return;
        variables.Set("scriptArguments", values ?? parameters);
        variables.Set("requestStreams", streams);
        if (!AreVariables) return;
        foreach (DictionaryEntry entry in values ?? parameters)
        {
            var name = entry.Key.ToString();
            if (MayNameVariable(name) && variables.Get(name) == null) variables.Set(name, entry.Value);
        }
    }

    public static bool MayNameVariable(string name) => VariableName.IsMatch(name) && !EngineNames.Contains(name);

    /// <summary>Puts a value in an argument's place wherever a script could read it.</summary>
    public void Replace(Argument argument, object value, PSVariableIntrinsics variables)
    {
        var table = values ?? parameters;
        if (AreVariables && MayNameVariable(argument.Key) && variables.Get(argument.Key) is { } variable && variable.Value == table[argument.Key]) variable.Value = value;
        table[argument.Key] = value;
    }

    /// <summary>Files an argument under another key in $params.</summary>
    public void Rename(Argument argument, string key)
    {
        var table = values ?? parameters;
        var value = table[argument.Key];
        table.Remove(argument.Key);
        table[key] = value;
    }

    public static PSObject ToObject(JsonElement element)
    {
        var result = new PSObject();
        foreach (var member in element.EnumerateObject()) result.Properties.Add(new PSNoteProperty(member.Name, ToValue(member.Value)));
        return result;
    }

    static Hashtable NewTable() => new(StringComparer.OrdinalIgnoreCase);

    static object AsWritten(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.Number => new Numeral(element.GetRawText()),
        JsonValueKind.Array => element.EnumerateArray().Select(item => AsWritten(item) ?? ToValue(item)).ToArray(),
        _ => null,
    };

    public static object ToValue(JsonElement element)
    {
        switch (element.ValueKind)
        {
            case JsonValueKind.Object:
                var table = NewTable();
                foreach (var member in element.EnumerateObject())
                {
                    if (table.ContainsKey(member.Name)) throw new FormatException($"Two keys read '{member.Name}'; PowerShell ignores letter case.");
                    table[member.Name] = ToValue(member.Value);
                }
                return table;
            case JsonValueKind.Array: return element.EnumerateArray().Select(ToValue).ToArray();
            case JsonValueKind.String: return element.GetString();
            case JsonValueKind.Number: return element.TryGetInt32(out var small) ? small : new Numeral(element.GetRawText()).Plain();
            case JsonValueKind.Null: return null;
            default: return element.GetBoolean();
        }
    }
}
