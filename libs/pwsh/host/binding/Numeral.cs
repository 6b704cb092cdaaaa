using System;
using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>A number as it was written, so that no digit is lost before its parameter's type is known.</summary>
sealed record Numeral(string Text)
{
    const int MaxDigits = 1000;
    static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    static readonly Regex Form = new(@"\A([-+]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([-+]?[0-9]{1,9}))?\z", RegexOptions.CultureInvariant);

    /// <returns>Null for what is neither a number nor the text of a decimal one.</returns>
    public static Numeral Of(object value) => value switch
    {
        Numeral numeral => numeral,
        double or float or decimal or string when Convert.ToString(value, Invariant).Trim() is var text && Form.IsMatch(text) => new(text),
        _ => null,
    };

    /// <summary>The number where no type is asked for. It is a decimal only if a double would lose digits.</summary>
    public object Plain()
    {
        if (Text.Length < MaxDigits && Text.AsSpan().IndexOfAny(".eE") < 0) return Narrow(BigInteger.Parse(Text, Invariant));
        var near = double.Parse(Text, Invariant);
        if (!double.IsFinite(near)) throw new FormatException("A number is too large for a [double].");
        return Is(near.ToString("R", Invariant)) || Is(near.ToString("G17", Invariant)) ? near : (object)AsDecimal() ?? near;
    }

    /// <returns>Null when it has a fraction, or is far too large.</returns>
    public object AsWhole() => Parts() is var (digits, exponent) && exponent >= 0 && digits.Length + exponent < MaxDigits
        ? Narrow(BigInteger.Parse(digits, Invariant) * BigInteger.Pow(10, (int)exponent))
        : null;

    /// <returns>Null when a decimal cannot hold every digit.</returns>
    public decimal? AsDecimal() => decimal.TryParse(Text, NumberStyles.Float, Invariant, out var value) && Is(value.ToString(Invariant)) ? value : null;

    bool Is(string other) => Parts() == new Numeral(other).Parts();

    /// <summary>The signed digits without zeros at either end, and their power of ten.</summary>
    (string Digits, long Exponent) Parts()
    {
        if (Form.Match(Text) is not { Success: true, Groups: var parts }) throw new FormatException("A number's exponent is too large.");
        var all = (parts[2].Value + parts[3].Value).TrimStart('0');
        var digits = all.TrimEnd('0');
        var exponent = (parts[4].Success ? long.Parse(parts[4].Value, Invariant) : 0) - parts[3].Length + all.Length - digits.Length;
        return digits == "" ? ("0", 0) : (parts[1].Value.TrimStart('+') + digits, exponent);
    }

    static object Narrow(BigInteger whole) =>
        whole >= int.MinValue && whole <= int.MaxValue ? (int)whole : whole >= long.MinValue && whole <= long.MaxValue ? (long)whole : (object)whole;
}
