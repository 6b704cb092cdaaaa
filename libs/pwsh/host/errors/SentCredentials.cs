using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Net;
using System.Net.Http;
using System.Security;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace PwshGate;

/// <summary>The credentials of the web requests that this run has made, so that they are known again when a server repeats one.</summary>
static class SentCredentials
{
    /// <summary>A shorter value would hide much that is not it. One whose name does not mark it as a credential needs more.</summary>
    const int ShortestNamed = 4, Shortest = 6;
    /// <summary>The latest are kept.</summary>
    const int MaxValues = 500, MaxBodyLength = 1 << 16;

    static readonly Regex PlainHeader = new(
        @"\A(Accept(-\w+)?|Content-\w+|If-[\w-]+|User-Agent|Host|Origin|Connection|Cache-Control|Pragma|Range|Date|Expect|Prefer|Transfer-Encoding|ConsistencyLevel|[\w-]*-Version)\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
    static readonly Regex BodyField = new("""(?:\A|&)(?<name>[\w.-]{1,64})=(?<form>[^&]+)|"(?<name>[\w.-]{1,64})"\s{0,9}:\s{0,9}"(?<json>(?>[^"\\]+|\\.)+)""");
    static readonly List<string> Values = [];

    public static bool IsPlainHeader(string name) => PlainHeader.IsMatch(name);

    public static void Forget()
    {
        lock (Values) Values.Clear();
    }

    public static string Hide(string text, Func<string, string> cover)
    {
        string[] values;
        lock (Values) values = [.. Values];
        var found = values.SelectMany(Spellings).Distinct().OrderByDescending(spelling => spelling.Length);
        foreach (var spelling in found) text = text.Replace(spelling, cover(spelling), StringComparison.OrdinalIgnoreCase);
        return text;
    }

    /// <summary>Were only a part of it hidden here, as after `Bearer`, the executor's masking would not know the rest.</summary>
    public static void NoteSecret(string value) => Add(value, ShortestNamed);

    public static void Note(HttpRequestMessage request)
    {
        NoteAddress(request.RequestUri);
        foreach (var (name, values) in request.Headers.NonValidated)
        {
            foreach (var value in values) NoteHeader(name, value);
        }
    }

    /// <summary>A web cmdlet knows what its request does not show: cookies, a proxy's login, and a header that .NET refused.</summary>
    public static void Note(PSCmdlet command)
    {
        object Read(object owner, string name) => owner?.GetType().GetProperty(name)?.GetValue(owner);
        var session = Read(command, "WebSession");
        foreach (var name in new[] { "Uri", "Proxy" }) NoteAddress(Read(command, name) as Uri);
        foreach (var name in new[] { "Token", "Credential", "ProxyCredential" }) NoteLogin(Read(command, name));
        NoteLogin(Read(session, "Credentials"));
        foreach (var (name, value) in Entries(Read(command, "Headers")).Concat(Entries(Read(session, "Headers")))) NoteHeader(name, value);
        foreach (var cookie in (Read(session, "Cookies") as CookieContainer)?.GetAllCookies().ToList() ?? []) NoteField(cookie.Name, cookie.Value);
        var body = Bare(Read(command, "Body"));
        foreach (var (name, value) in Entries(body).Concat(Entries(Read(command, "Form"))).Concat(FieldsIn(body as string)))
        {
            // In a body, `key` and `code` are mostly data.
            if (CredentialText.IsCredentialName(name) && name.ToLowerInvariant() is not ("key" or "code")) Add(value, ShortestNamed);
        }
    }

    static object Bare(object value) => value is PSObject wrapped ? wrapped.BaseObject : value;

    /// <summary>Only values that become text without any code of the script's.</summary>
    static IEnumerable<(string Name, string Value)> Entries(object table) => table is not IDictionary entries ? [] : entries.Keys.Cast<object>()
        .Where(key => Bare(key) is string && Bare(entries[key]) is string or Guid or int or long)
        .Select(key => ((string)Bare(key), Bare(entries[key]).ToString()));

    static IEnumerable<(string Name, string Value)> FieldsIn(string body) => body is not { Length: <= MaxBodyLength } ? [] : BodyField.Matches(body)
        .Select(field => (field.Groups["name"].Value, WebUtility.UrlDecode(field.Groups["form"].Value) + field.Groups["json"].Value));

    static void NoteAddress(Uri address)
    {
        if (address is not { IsAbsoluteUri: true }) return;
        Add(Uri.UnescapeDataString(PasswordIn(address.UserInfo)), ShortestNamed);
        foreach (var field in address.Query.TrimStart('?').Split('&').Select(field => field.Split('=', 2)))
        {
            var (name, value) = (field.Length == 2 ? field[0] : "", Uri.UnescapeDataString(field[^1]));
            if (!CredentialText.IsCredential(name, value)) continue;
            foreach (var form in new[] { field[^1], value, value.Replace('+', ' ') }) Add(form, ShortestNamed);
        }
    }

    static void NoteLogin(object login)
    {
        if (login is SecureString token) Add(new NetworkCredential("", token).Password, ShortestNamed);
        if (login is PSCredential credential) NoteLogin(new NetworkCredential(credential.UserName, credential.Password));
        if (login is not NetworkCredential { Password.Length: > 0 } plain) return;
        Add(plain.Password, ShortestNamed);
        Add(Convert.ToBase64String(Encoding.UTF8.GetBytes($"{plain.UserName}:{plain.Password}")), ShortestNamed);
    }

    static void NoteHeader(string name, string value)
    {
        if (IsPlainHeader(name)) return;
        NoteField(name, value);
        if (name.Equals("Cookie", StringComparison.OrdinalIgnoreCase))
        {
            foreach (var cookie in value.Split(';').Select(cookie => cookie.Split('=', 2))) NoteField(cookie[0].Trim(), cookie[^1]);
        }
        if (!CredentialText.IsCredentialName(name) || value.Trim().Split(' ', 2) is not [var scheme, var token]) return;
        Add(token, ShortestNamed);
        foreach (var part in token.Split(',').Select(part => part.Split('=', 2)).Where(part => part.Length == 2)) Add(part[1].Trim('"'), Shortest);
        var bytes = new byte[token.Length];
        if (!scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase) || !Convert.TryFromBase64String(token, bytes, out var length)) return;
        Add(PasswordIn(Encoding.UTF8.GetString(bytes, 0, length)), ShortestNamed);
    }

    /// <summary>Some services take their key as the user's name, with next to no password.</summary>
    static string PasswordIn(string login) => login.Split(':', 2).LastOrDefault(part => part.Length >= ShortestNamed) ?? "";

    static void NoteField(string name, string value) => Add(value, CredentialText.IsCredentialName(name) ? ShortestNamed : Shortest);

    static void Add(string value, int shortest)
    {
        value = value?.Trim();
        if (value == null || value.Trim('*').Length < shortest) return;
        lock (Values)
        {
            Values.Remove(value);
            if (Values.Count == MaxValues) Values.RemoveAt(0);
            Values.Add(value);
        }
    }

    /// <summary>As a server may write it back.</summary>
    static IEnumerable<string> Spellings(string value)
    {
        var json = value.Replace(@"\", @"\\").Replace("\"", "\\\"");
        var url = Uri.EscapeDataString(value);
        return [value, url, url.Replace("%20", "+"), WebUtility.HtmlEncode(value), json, json.Replace("/", @"\/"), JsonEncodedText.Encode(Encoding.UTF8.GetBytes(value)).Value];
    }
}
