using System;
using System.IO;
using System.Management.Automation;
using System.Net.Http;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace PwshGate;

/// <summary>PowerShell's own errors do not say which language mode refused something, or what works there.</summary>
static class ConstrainedLanguageAdvice
{
    const string Why = " This policy runs scripts in ConstrainedLanguage. ";
    const string Otherwise = "Use a cmdlet or an operator instead, or ask for a policy with fullLanguage.";

    const string Unapproved = " None of the caller's policies approves this script, so it has only the bare rights of the role Execute. Add it to a policy's approvedScripts.";

    const string MayBeUnapproved = " (Its caller may have too few rights." + Unapproved + ")";

    /// <summary>Whether the present run has the bare grant, whose policy nobody can edit.</summary>
    public static bool IsBare { get; set; }

    /// <returns>Text to add to the message; empty for most errors.</returns>
    public static string For(ErrorRecord error)
    {
        var id = error.FullyQualifiedErrorId ?? "";
        if (!id.Contains("ConstrainedLanguage") && !id.Contains("OnlyToCoreTypes") && !error.ToString().Contains("language mode"))
        {
            return IsBare && MayLackRights(error.Exception) ? MayBeUnapproved : "";
        }
        var source = error.InvocationInfo?.Statement ?? "";
        if (source.Contains("pscustomobject]", StringComparison.OrdinalIgnoreCase) || source.Contains("psobject]", StringComparison.OrdinalIgnoreCase))
        {
            return Why + "Instead of [pscustomobject]@{...}, write [ordered]@{...}, or New-Object PSObject -Property @{...}.";
        }
        if (source.Contains("math]", StringComparison.OrdinalIgnoreCase))
        {
            return Why + "Instead of [math], round with [decimal]::Round($x, 2), [int]$x or '{0:N2}' -f $x; [decimal]::Floor and [double]::Sqrt work too.";
        }
        return Why + Otherwise + (IsBare ? Unapproved : "");
    }

    /// <summary>To a script, a file, a program or a host that the sandbox hides is just not there.</summary>
    static bool MayLackRights(Exception error) => error is IOException or UnauthorizedAccessException or SocketException or PingException
        or HttpRequestException { StatusCode: null } or ItemNotFoundException or System.Management.Automation.DriveNotFoundException or CommandNotFoundException
        || (error?.InnerException is { } inner && MayLackRights(inner));
}
