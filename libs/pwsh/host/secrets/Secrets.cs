using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Net;

namespace PwshGate;

/// <summary>The secrets of the present run. The executor holds them, and is asked anew for each read.</summary>
static class Secrets
{
    public const string Module = "Microsoft.PowerShell.SecretManagement";
    const int MaxNameLength = 200;

    /// <summary>Holds an empty module of that name.</summary>
    public static string ModuleFolder => Path.Combine(Path.GetDirectoryName(typeof(Secrets).Assembly.Location), "modules");

    static readonly SessionStateCmdletEntry[] Cmdlets = [new("Get-Secret", typeof(GetSecret), null), new("Get-SecretInfo", typeof(GetSecretInfo), null)];

    /// <summary>Each command also answers to its name with the module's before it.</summary>
    public static IEnumerable<SessionStateCommandEntry> Commands(Func<string, bool> wanted) => Cmdlets.Where(cmdlet => wanted(cmdlet.Name))
        .SelectMany(cmdlet => new SessionStateCommandEntry[] { cmdlet, new SessionStateAliasEntry($"{Module}\\{cmdlet.Name}", cmdlet.Name) });

    /// <summary>After the runspace has opened, or this drive could become its location.</summary>
    public static void AddDrive(Runspace runspace) => Internals.AddProvider(runspace, new(SecretDrive.Name, typeof(SecretDrive), null));

    public static IEnumerable<SecretInformation> List() => Executor.Ask("secretNames").Items("secrets")
        .Select(secret => new SecretInformation(secret.Text("name"), secret.Flag("isCredential") ? "PSCredential" : "String"));

    /// <returns>A PSCredential if the secret has a user name, or else a string or a SecureString.</returns>
    /// <exception cref="ItemNotFoundException">The run's policy does not list it.</exception>
    public static object Read(string name, bool asPlainText)
    {
        var answer = Executor.Ask("secret", json => json.WriteString("name", string.Concat(name.EnumerateRunes().Take(MaxNameLength))));
        if (answer.TryGetProperty("problem", out var problem)) throw new PSInvalidOperationException(problem.Text("detail"));
        var value = answer.Text("value") ?? throw new ItemNotFoundException($"The secret {name} was not found. The policy of this run does not list it.");
        SentCredentials.NoteSecret(value);
        if (answer.Text("userName") is { } userName) return new PSCredential(userName, new NetworkCredential("", value).SecurePassword);
        return asPlainText ? value : new NetworkCredential("", value).SecurePassword;
    }
}
