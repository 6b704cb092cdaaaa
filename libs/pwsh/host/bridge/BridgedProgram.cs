using System;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;

namespace PwshGate;

/// <summary>Starts a granted program from the privileged runspace, since the engine starts none without the FileSystem provider.</summary>
[Cmdlet("Invoke", "BridgedProgram")]
public sealed class BridgedProgram : PSCmdlet
{
    // A function, since a cmdlet would take a program's -v for its own -Verbose. It looks up no name that a script could define.
    const string StandIn = "& ([Management.Automation.CmdletInfo]::new('Invoke-BridgedProgram', [PwshGate.BridgedProgram]))"
        + " -Program $MyInvocation.MyCommand.Name -Arguments $args -Piped @($input)";

    [Parameter(Mandatory = true)]
    public string Program { get; set; }

    [Parameter]
    public object[] Arguments { get; set; } = [];

    [Parameter]
    public string[] Piped { get; set; } = [];

    internal static IEnumerable<SessionStateCommandEntry> Entries(Dictionary<string, string> programs) => programs
        .Where(program => !IsScript(program.Value))
        .Select(program => new SessionStateFunctionEntry(program.Key, StandIn));

    protected override void EndProcessing()
    {
        var guarded = GuardedRunspace.Current;
        if (guarded.Template.Programs?.GetValueOrDefault(Program) is not { } path || IsScript(path)) throw new CommandNotFoundException($"{Program} is not an allowed program.");
        var (privileged, words) = (guarded.PrivilegedRunspace, Words());
        var (output, errors) = privileged.Visit(() =>
        {
            using var shell = BuiltIns.Shell(privileged.Runspace).AddCommand(path);
            foreach (var word in words) shell.AddArgument(word);
            return (shell.Invoke(Piped is [_, ..] ? Piped : null), shell.Streams.Error.Select(Detacher.Summary).ToList());
        });
        SessionState.PSVariable.Set("global:LASTEXITCODE", privileged.Session.PSVariable.GetValue("global:LASTEXITCODE"));
        WriteObject(output, enumerateCollection: true);
        errors.ForEach(WriteError);
    }

    static bool IsScript(string path) => path.EndsWith(".ps1", StringComparison.OrdinalIgnoreCase);

    List<string> Words()
    {
        var (words, prefix) = (new List<string>(), "");
        foreach (var argument in Arguments.Where(argument => argument != null))
        {
            // A function gets -name:value in two parts.
            if (argument is PSObject { BaseObject: string name } marked && name.EndsWith(':') && marked.Properties["<CommandParameterName>"] != null)
            {
                prefix = name;
                continue;
            }
            words.AddRange(LanguagePrimitives.ConvertTo<string[]>(argument).Select(word => prefix + word));
            prefix = "";
        }
        return words;
    }
}
