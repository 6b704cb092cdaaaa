using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Internal;
using System.Management.Automation.Language;
using System.Reflection;

namespace PwshGate;

enum ParameterSource { Script, ShouldProcess, Paging, Common }

sealed record DeclaredParameter(string Name, string[] Aliases, ParameterType Type, ParameterSource Source, bool TakesRest = false, ParameterAst Written = null)
{
    public IEnumerable<string> Names => Aliases.Prepend(Name);
    public bool NamesVariable => Source == ParameterSource.Common && Name.EndsWith("Variable", StringComparison.Ordinal);

    public bool IsCalled(string name) => Names.Contains(name, StringComparer.OrdinalIgnoreCase);
}

/// <summary>The names that a script takes. They come from its syntax tree, so nothing runs, and text and file are alike.</summary>
sealed class DeclaredParameters
{
    static readonly DeclaredParameter[] Common = OfEngine(typeof(CommonParameters), ParameterSource.Common);
    static readonly DeclaredParameter[] Paging = OfEngine(typeof(PagingParameters), ParameterSource.Paging);
    public static readonly DeclaredParameter[] ShouldProcess = OfEngine(typeof(ShouldProcessParameters), ParameterSource.ShouldProcess);

    public List<DeclaredParameter> All { get; }
    public AttributeAst CmdletBinding { get; }
    public bool IsAdvanced { get; }
    public bool SupportsShouldProcess => Supports("SupportsShouldProcess");
    /// <summary>Whether the script adds more parameters as it starts.</summary>
    public bool IsDynamic { get; }

    public DeclaredParameters(ScriptBlockAst script)
    {
        var written = script.ParamBlock?.Parameters.ToList() ?? [];
        CmdletBinding = FunctionDetails.Named(script.ParamBlock?.Attributes, "CmdletBinding").FirstOrDefault();
        IsAdvanced = CmdletBinding != null || written.Exists(parameter => FunctionDetails.Named(parameter.Attributes, "Parameter").Any());
        IsDynamic = IsAdvanced && script.DynamicParamBlock != null;
        All = written.ConvertAll(OfScript);
        if (IsAdvanced) All.AddRange(Common);
        if (SupportsShouldProcess) All.AddRange(ShouldProcess);
        if (Supports("SupportsPaging")) All.AddRange(Paging);
    }

    /// <summary>What the engine takes a name for: a name or alias, else a prefix of one. Several mean that it is ambiguous.</summary>
    public List<DeclaredParameter> Matching(string name)
    {
        if (All.Find(parameter => parameter.IsCalled(name)) is { } exact) return [exact];
        if (name.Length == 0) return [];
        var begun = All.FindAll(parameter => parameter.Names.Any(each => CultureInfo.InvariantCulture.CompareInfo.IsPrefix(each, name, CompareOptions.IgnoreCase)));
        return begun.FindAll(parameter => parameter.Source == ParameterSource.Script) is [var own] ? [own] : begun;
    }

    public static DeclaredParameter OfScript(ParameterAst parameter) => new(
        parameter.Name.VariablePath.UserPath,
        FunctionDetails.Named(parameter.Attributes, "Alias").SelectMany(alias => alias.PositionalArguments).Select(Constants.OfArgument)
            .SelectMany(alias => alias as object[] ?? [alias]).Where(alias => alias != null).Select(Constants.Text).ToArray(),
        ParameterType.Of(parameter),
        ParameterSource.Script,
        FunctionDetails.Named(parameter.Attributes, "Parameter").Any(attribute => LanguagePrimitives.IsTrue(Constants.Setting(attribute, "ValueFromRemainingArguments"))),
        parameter);

    bool Supports(string setting) => LanguagePrimitives.IsTrue(Constants.Setting(CmdletBinding, setting));

    static DeclaredParameter[] OfEngine(Type holder, ParameterSource source) => holder.GetProperties()
        .Where(property => property.IsDefined(typeof(ParameterAttribute)))
        .Select(property => new DeclaredParameter(property.Name, property.GetCustomAttribute<AliasAttribute>()?.AliasNames.ToArray() ?? [], ParameterType.Of(property.PropertyType), source))
        .ToArray();
}
