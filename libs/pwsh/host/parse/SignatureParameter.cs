using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Security;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>One parameter's type and validation attributes, as a ScriptParameter.</summary>
sealed class SignatureParameter
{
    static readonly Type[] Integers = ParameterType.Integers;
    static readonly Type[] Closed = [typeof(ScriptBlock), typeof(Delegate), typeof(SecureString), typeof(PSCredential), typeof(PSReference)];

    readonly ParameterAst parameter;
    readonly DeclaredParameter declared;
    readonly TypeConstraintAst[] constraints;
    /// <summary>Of one value or item. Null when only the run can find it.</summary>
    readonly Type type;
    readonly bool isList;
    readonly bool isNullable;
    readonly string kind;

    public SignatureParameter(ParameterAst parameter)
    {
        this.parameter = parameter;
        constraints = parameter.Attributes.OfType<TypeConstraintAst>().ToArray();
        declared = DeclaredParameters.OfScript(parameter);
        (type, isList, isNullable) = declared.Type;
        isList |= Has("ValidateCount");
        kind = FindKind();
    }

    public void WriteTo(Utf8JsonWriter json)
    {
        json.WriteString("name", parameter.Name.VariablePath.UserPath);
        json.WriteStrings("aliases", declared.Aliases);
        json.WriteOptional("typeName", constraints.FirstOrDefault()?.TypeName.FullName);
        json.WriteString("kind", kind);
        json.WriteBoolean("list", isList);
        if (kind is not ("secure-string" or "credential") && Constants.Of(parameter.DefaultValue) is { } value)
        {
            json.WritePropertyName("default");
            Constants.Write(json, value);
        }
        var sets = All("Parameter").Select(attribute => (Name: Constants.Setting(attribute, "ParameterSetName") as string, Mandatory: LanguagePrimitives.IsTrue(Constants.Setting(attribute, "Mandatory")))).DefaultIfEmpty().ToList();
        json.WriteObjects("sets", sets, set =>
        {
            json.WriteOptional("name", set.Name == ParameterAttribute.AllParameterSets ? null : set.Name);
            json.WriteBoolean("mandatory", set.Mandatory);
        });
        var mandatory = sets.TrueForAll(set => set.Mandatory);
        var validated = parameter.Attributes.OfType<AttributeAst>().Any(attribute => attribute.TypeName.Name.Contains("Validate", StringComparison.OrdinalIgnoreCase));
        json.WriteBoolean("nullable", !validated && (Has("AllowNull") || (!mandatory && (isNullable || kind == "any"))));
        var nullConverts = isList || type?.IsValueType != true || type == typeof(SwitchParameter) || kind is "integer" or "number";
        json.WriteBoolean("takesNull", !validated && !mandatory && nullConverts);
        json.WriteBoolean("converted", kind == "string" && type != typeof(string));
        WriteChoices(json);
        WriteRange(json);
        WriteSizes(json, mandatory);
        WritePatterns(json);
    }

    static bool IsClosed(Type type) =>
        type != null && (Closed.Any(closed => closed.IsAssignableFrom(type)) || IsClosed(type.GetElementType()) || type.GenericTypeArguments.Any(IsClosed));

    string FindKind()
    {
        if (type == typeof(SecureString)) return "secure-string";
        if (type == typeof(PSCredential)) return "credential";
        if (constraints.Any(constraint => IsClosed(constraint.TypeName.GetReflectionType()))) return "closed";
        if (declared.Type.IsFlag) return "boolean";
        if (declared.Type.IsInteger) return "integer";
        if (type == typeof(double) || type == typeof(float) || type == typeof(decimal)) return "number";
        if (type == typeof(DateTime) || type == typeof(DateTimeOffset)) return "date-time";
        if (type == typeof(Guid)) return "uuid";
        if (typeof(IDictionary).IsAssignableFrom(type)) return "object";
        if (type?.IsArray == true) return "any";
        if (type != typeof(object) && type != typeof(PSObject)) return "string";
        return Has("ValidateRange") ? "number" : Has("ValidateSet") || Has("ValidateLength") || Has("ValidatePattern") ? "string" : "any";
    }

    void WriteChoices(Utf8JsonWriter json)
    {
        var set = All("ValidateSet").FirstOrDefault();
        if (Arguments(set) is [_, ..] choices && !choices.Contains(null))
        {
            json.WriteStrings("choices", choices.Select(Constants.Text));
            json.WriteBoolean("caseSensitive", Constants.Setting(set, "IgnoreCase") is false);
        }
        else if (type?.IsEnum == true && !type.IsDefined(typeof(FlagsAttribute), false))
        {
            json.WriteStrings("choices", Enum.GetNames(type));
            json.WriteStrings("choiceNumbers", Enum.GetValuesAsUnderlyingType(type).Cast<object>().Select(Constants.Text));
        }
    }

    void WriteRange(Utf8JsonWriter json)
    {
        if (kind is not ("integer" or "number")) return;
        List<object> lows = [], highs = [];
        if (Integers.Contains(type))
        {
            lows.Add(type.GetField("MinValue").GetRawConstantValue());
            highs.Add(type.GetField("MaxValue").GetRawConstantValue());
        }
        var notZero = false;
        foreach (var range in All("ValidateRange").Select(Arguments))
        {
            if (range is [var low, var high] && Size(low) != null && Size(high) != null)
            {
                lows.Add(low);
                highs.Add(high);
            }
            else if (range is [string word] && Enum.TryParse<ValidateRangeKind>(word, true, out var sign))
            {
                (sign is ValidateRangeKind.Positive or ValidateRangeKind.NonNegative ? lows : highs).Add(0);
                notZero |= sign is ValidateRangeKind.Positive or ValidateRangeKind.Negative;
            }
        }
        if (lows.Count > 0) json.WriteString("minimum", Constants.Text(lows.MaxBy(Size)));
        if (highs.Count > 0) json.WriteString("maximum", Constants.Text(highs.MinBy(Size)));
        json.WriteBoolean("notZero", notZero);
    }

    static double? Size(object bound) =>
        double.TryParse(Constants.Text(bound), NumberStyles.Float, CultureInfo.InvariantCulture, out var size) && double.IsFinite(size) ? size : null;

    void WriteSizes(Utf8JsonWriter json, bool mandatory)
    {
        var filled = Has("ValidateNotNullOrEmpty") || Has("ValidateNotNullOrWhiteSpace");
        if (type == typeof(char)) WriteSize(json, "Length", [[1, 1]], true);
        else if (kind == "string") WriteSize(json, "Length", All("ValidateLength").Select(Arguments), filled || (mandatory && type == typeof(string) && !Has("AllowEmptyString")));
        if (isList) WriteSize(json, "Items", All("ValidateCount").Select(Arguments), filled || (mandatory && !Has("AllowEmptyCollection")));
    }

    static void WriteSize(Utf8JsonWriter json, string unit, IEnumerable<object[]> ranges, bool filled)
    {
        var known = ranges.Where(range => range is [int, int]).ToList();
        var least = known.Select(range => (int)range[0]).Append(filled ? 1 : 0).Max();
        if (least > 0) json.WriteNumber("min" + unit, least);
        if (known.Count > 0) json.WriteNumber("max" + unit, known.Min(range => (int)range[1]));
    }

    void WritePatterns(Utf8JsonWriter json)
    {
        List<(string Source, RegexOptions Options)> patterns = Has("ValidateNotNullOrWhiteSpace") ? [(@"\S", RegexOptions.None)] : [];
        foreach (var attribute in All("ValidatePattern"))
        {
            var written = attribute.NamedArguments.Any(setting => setting.ArgumentName.Equals("Options", StringComparison.OrdinalIgnoreCase));
            var options = written ? Constants.Text(Constants.Setting(attribute, "Options")) : nameof(RegexOptions.IgnoreCase);
            if (Arguments(attribute) is [string source] && Enum.TryParse<RegexOptions>(options, true, out var parsed)) patterns.Add((source, parsed));
        }
        json.WriteObjects("patterns", patterns, pattern =>
        {
            json.WriteString("source", pattern.Source);
            json.WriteNumber("options", (int)pattern.Options);
        });
    }

    static object[] Arguments(AttributeAst attribute) => attribute?.PositionalArguments.Select(Constants.OfArgument).ToArray();

    IEnumerable<AttributeAst> All(string name) => FunctionDetails.Named(parameter.Attributes, name);

    bool Has(string name) => All(name).Any();
}
