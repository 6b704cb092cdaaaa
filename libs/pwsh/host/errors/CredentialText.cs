using System;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>Tells a credential by its form or by the name before it. Each repeat is bounded or gives nothing back, since the texts are a caller's.</summary>
static class CredentialText
{
    public const string Hidden = "***";

    const string Words = "token|secret|passw(?:or)?d|passphrase|pwd|(?:api|access|subscription|functions|private)[-_]?key|authorization|cookie|credential";
    /// <summary>These say less, so they count only in the name of a header or of a query's field.</summary>
    const string FieldWords = Words + @"|key|auth(?!or)|signature|session|jwt|\b(?:sig|pass|pw|code|sid)\b";
    /// <summary>Between double quotes, a $ means that the value comes from elsewhere.</summary>
    const string Literal = """(?:'(?<value>(?>[^'\n]+|'')+)'|"(?<value>(?>[^"$\n]+))")""";

    static readonly Regex FieldName = Pattern(FieldWords);
    static readonly Regex Token = Pattern(@"\A(?:(?=.*\d)[\w+/=.~!*:|-]{12,}|[\w+/=-]{20,})\z");
    static readonly Regex InMessage = Pattern("""
        ://(?<value>(?>[^\s/:@'"$]{0,256}):(?!\$)[^\s/'"]{1,1024})@
        | \b(?:Bearer|Basic)\ (?=[\w+/=.~-]{0,64}[\d=_-])(?<value>[\w+/=.~-]{8,})
        """);
    static readonly Regex QueryField = Pattern("""[?&](?<name>(?>[\w.%-]{1,64}))=(?<value>[^\s&\#'"<>$\\]+)""");
    static readonly Regex InSource = Pattern($$"""
        (?:{{Words}})\w{0,20}['"\]]{0,2}[\ \t]{0,40}[=,][\ \t]{0,40}{{Literal}}
        | (?:\s-\w{0,20}(?:{{Words}})|ConvertTo-SecureString(?:\ +-\w+){0,3})[\ :]{1,40}(?:{{Literal}}|(?<value>\w[^\s;|)}]*))
        | {{Literal}}\ {0,40}\|\ {0,40}ConvertTo-SecureString
        | \b(?:Authorization|Cookie|[\w-]{0,40}-(?:Key|Token)):\ (?<value>[^'"$\n]+)
        """);
    static readonly Regex HeaderTable = Pattern(@"(?:\s-H(?:e[aders]{0,5})?[\ :]|headers?\ {0,40}=)\ {0,40}@\{[^}]*");
    static readonly Regex Entry = Pattern($@"=\ {{0,40}}{Literal}");

    public static bool IsCredentialName(string field) => FieldName.IsMatch(field);

    public static bool IsCredential(string field, string value) => IsCredentialName(field) || (Token.IsMatch(value) && !DateTime.TryParse(value, out _));

    public static string HideInMessage(string text) => HideByForm(text, _ => Hidden);

    /// <summary>The text keeps its length, so that a column still points at the same place.</summary>
    public static string HideInSource(string text) =>
        HeaderTable.Replace(Hide(InSource, HideByForm(text, Stars), Stars), table => Hide(Entry, table.Value, Stars));

    public static string Stars(string text) => new('*', text.Length);

    static string HideByForm(string text, Func<string, string> cover) => QueryField.Replace(Hide(InMessage, text, cover),
        field => IsCredential(field.Groups["name"].Value, field.Groups["value"].Value) ? Covered(field, cover) : field.Value);

    static string Hide(Regex pattern, string text, Func<string, string> cover) => pattern.Replace(text, match => Covered(match, cover));

    static string Covered(Match match, Func<string, string> cover)
    {
        var value = match.Groups["value"];
        var start = value.Index - match.Index;
        return match.Value[..start] + cover(value.Value) + match.Value[(start + value.Length)..];
    }

    static Regex Pattern(string text) => new(text, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace);
}
