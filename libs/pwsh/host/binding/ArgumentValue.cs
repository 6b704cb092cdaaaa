using System;
using System.Collections;
using System.Linq;
using System.Management.Automation;
using System.Security;

namespace PwshGate;

/// <summary>
/// Readies a caller's value for the engine's binder: it supplies the types that JSON and a query cannot write, and refuses
/// what the binder would change in silence. Every other conversion is the binder's, in the script's language mode.
/// No message repeats a value.
/// </summary>
/// <param name="emptyIsTrue">As in a query, where a name may stand alone.</param>
sealed class ArgumentValue(string name, ParameterType type, bool emptyIsTrue)
{
    /// <exception cref="FormatException">The value does not fit.</exception>
    public object From(object given)
    {
        var value = Unwrap(given);
        if (value is IList items && type.IsList && IsReadied) return items.Cast<object>().Select(From).ToArray();
        if (value == null) return null;
        if (type.Item == typeof(SecureString)) return ToSecureString(value) ?? throw Takes("a string");
        if (type.Item == typeof(PSCredential)) return ToCredential(value) ?? throw Takes("an object with a userName and a password, both strings");
        if (type.IsFlag && value is string text) return ToFlag(text) ?? throw Takes("true or false");
        if (type.IsInteger || (type.Item?.IsEnum == true && value is not string)) return ToWhole(value) ?? Plain(given);
        if (type.Item == typeof(decimal) && Numeral.Of(value) is { } exact) return exact.AsDecimal() ?? throw Takes("a [decimal], which cannot hold all these digits");
        if (type.Item == typeof(float) && Numeral.Of(value)?.Plain() is double wide && float.IsInfinity((float)wide)) throw Takes("a [float], which cannot hold so large a number");
        if (type.Item == typeof(string) && value is IDictionary) throw Takes("text, not an object");
        if (value is Numeral written && (type.Item == typeof(string) || type.Item == typeof(Version))) return written.Text;
        return Plain(given);
    }

    /// <summary>The value where no type is known.</summary>
    public static object Plain(object value) => value switch
    {
        Numeral numeral => numeral.Plain(),
        object[] items => Array.ConvertAll(items, Plain),
        _ => value,
    };

    /// <summary>Whether a switch with this value is surely off.</summary>
    public static bool IsOff(object value) => Unwrap(Plain(value)) is var plain && plain is string text ? Word(text) == false : plain is null or false or 0 or SwitchParameter { IsPresent: false };

    public static bool HasFraction(object value) =>
        value is object[] items ? items.Any(HasFraction) : Numeral.Of(Unwrap(value)) is { } numeral && numeral.AsWhole() == null;

    bool IsReadied => type.IsSecret || type.IsFlag || type.IsInteger || type.Item?.IsEnum == true
        || type.Item == typeof(decimal) || type.Item == typeof(float) || type.Item == typeof(string) || type.Item == typeof(Version);

    static object Unwrap(object value) => value is PSObject { BaseObject: not PSCustomObject } wrapped ? wrapped.BaseObject : value;

    FormatException Takes(string what) => new($"{name} takes {what}.");

    bool? ToFlag(string text) => text == "" && emptyIsTrue ? true : Word(text);

    static bool? Word(string text) => text.ToLowerInvariant() switch
    {
        "true" or "$true" or "1" => true,
        "false" or "$false" or "0" => false,
        _ => null,
    };

    /// <returns>Null for what the binder may convert.</returns>
    object ToWhole(object value)
    {
        if (Numeral.Of(value) is { } numeral) return numeral.AsWhole() ?? throw Takes("a whole number");
        // Such as 1,500.5 and 0.1kb.
        return value is string && LanguagePrimitives.TryConvertTo(value, out double number) && number % 1 != 0 ? throw Takes("a whole number") : null;
    }

    static SecureString ToSecureString(object value)
    {
        if (value is not string text) return value as SecureString;
        var secure = new SecureString();
        foreach (var character in text) secure.AppendChar(character);
        return secure;
    }

    static PSCredential ToCredential(object value)
    {
        if (value is not IDictionary { Count: 2 } table) return value as PSCredential;
        object Member(string wanted) => Unwrap(table.Keys.OfType<string>().Where(key => key.Equals(wanted, StringComparison.OrdinalIgnoreCase)).Select(key => table[key]).FirstOrDefault());
        return Member("userName") is string { Length: > 0 } user && ToSecureString(Member("password")) is { } password ? new PSCredential(user, password) : null;
    }
}
