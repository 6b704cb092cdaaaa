using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Management.Automation.Runspaces;
using System.Reflection;
using System.Text.Json;

namespace PwshGate;

/// <summary>What role capabilities put into a session.</summary>
sealed class RoleSetup(JsonElement setup)
{
    public static readonly RoleSetup None = new(JsonDocument.Parse("{}").RootElement);

    readonly SessionStateFunctionEntry[] functions = Definitions(setup, "functions").Select(pair => new SessionStateFunctionEntry(pair.Name, pair.Value)).ToArray();
    readonly (string Name, ExpressionAst Value)[] variables = Definitions(setup, "variables").Select(pair => (pair.Name, Expression(pair.Value))).ToArray();
    readonly string[] scripts = Paths(setup, "scripts");

    public (string Name, string Value)[] Aliases { get; } = Definitions(setup, "aliases");

    /// <summary>Whether the caller's variables depend on code that runs for each call.</summary>
    public bool RunsAtStart => scripts.Length > 0 || variables.Any(variable => variable.Value is ScriptBlockExpressionAst);

    public bool Defines(string function) => functions.Any(entry => entry.Name.Equals(function, StringComparison.OrdinalIgnoreCase));

    public bool Imports(PSModuleInfo module) =>
        Paths(setup, "modules").Any(path => module.Name.Equals(Path.IsPathRooted(path) ? Path.GetFileNameWithoutExtension(path) : path, StringComparison.OrdinalIgnoreCase));

    public void SetEnvironment()
    {
        foreach (var (name, value) in Definitions(setup, "environment")) Environment.SetEnvironmentVariable(name, value);
    }

    /// <summary>Each call gets new values, since a script can change a table.</summary>
    public void SetConstants(PSVariableIntrinsics target)
    {
        foreach (var (name, value) in variables.Where(variable => variable.Value is not ScriptBlockExpressionAst)) target.Set(name, value?.SafeGetValue());
    }

    /// <summary>Puts all of it into a runspace in FullLanguage.</summary>
    /// <param name="withFormats">They are slow to load, and only the caller's runspace formats anything.</param>
    /// <returns>The variables that its code has set.</returns>
    public List<PSVariable> LoadInto(Runspace runspace, bool withFormats)
    {
        if (this == None) return [];
        foreach (var path in Paths(setup, "assemblies")) _ = Path.IsPathRooted(path) ? Assembly.LoadFrom(path) : Assembly.Load(path);
        foreach (var module in setup.Items("modules")) BuiltIns.Import(runspace, module.Text("path"), VersionOf(module));
        if (Paths(setup, "types") is [_, ..] types) Call(runspace, "Update-TypeData", ("PrependPath", types));
        if (withFormats && Paths(setup, "formats") is [_, ..] formats) Call(runspace, "Update-FormatData", ("PrependPath", formats));
        var engine = BuiltIns.EngineOf(runspace);
        Internals.Define(runspace, functions);
        foreach (var (name, value) in Aliases) Call(runspace, "Set-Alias", ("Name", name), ("Value", value), ("Option", ScopedItemOptions.AllScope), ("Force", true));
        SetConstants(engine.SessionState.PSVariable);
        if (!RunsAtStart) return [];

        var known = Variables(runspace).Select(variable => variable.Name).Except(variables.Select(variable => variable.Name)).ToHashSet();
        foreach (var script in scripts) Run(runspace, shell => shell.AddCommand(script, useLocalScope: false));
        foreach (var (name, value) in variables)
        {
            if (value is not ScriptBlockExpressionAst block) continue;
            var output = Run(runspace, shell => shell.AddScript(block.Extent.Text[1..^1], useLocalScope: true));
            engine.SessionState.PSVariable.Set(name, output.Length > 1 ? output : output.FirstOrDefault());
        }
        return Variables(runspace).Where(variable => !known.Contains(variable.Name)).ToList();
    }

    static IEnumerable<PSVariable> Variables(Runspace runspace) => Call(runspace, "Get-Variable").OfType<PSVariable>().Where(variable => variable.GetType() == typeof(PSVariable));

    public static object[] Call(Runspace runspace, string cmdlet, params (string Name, object Value)[] parameters) =>
        Run(runspace, shell => shell.AddCommand(BuiltIns.Cmdlet(cmdlet)).AddParameters(parameters.ToDictionary(pair => pair.Name, pair => pair.Value)));

    /// <summary>A session that is half set up is not the one that the role describes, so any error ends the call.</summary>
    static object[] Run(Runspace runspace, Func<PowerShell, PowerShell> build)
    {
        using var shell = BuiltIns.Shell(runspace);
        var output = build(shell).Invoke();
        if (shell.Streams.Error is [var error, ..]) throw new RuntimeException($"A role capability cannot be set up: {error}");
        return output.Select(item => item?.BaseObject is PSCustomObject ? item : item?.BaseObject).ToArray();
    }

    static Hashtable VersionOf(JsonElement module) =>
        module.Text("requiredVersion") is { } exact ? new() { ["RequiredVersion"] = exact }
        : module.Text("version") is { } least ? new() { ["MinimumVersion"] = least }
        : null;

    static ExpressionAst Expression(string source) =>
        (Parser.ParseInput(source, out _, out _).EndBlock.Statements.FirstOrDefault() as PipelineAst)?.GetPureExpression();

    static (string Name, string Value)[] Definitions(JsonElement setup, string key) => setup.Items(key).Select(entry => (entry.Text("name"), entry.Text("value"))).ToArray();

    static string[] Paths(JsonElement setup, string key) => setup.Items(key).Select(file => file.Text("path")).ToArray();
}
