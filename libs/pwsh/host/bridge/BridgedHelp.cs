using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>Get-Help, which gives the real command's help for the name of a stand-in.</summary>
[Cmdlet("Get", "Help", DefaultParameterSetName = "AllUsersView")]
public sealed class BridgedHelp : InPlaceCmdlet
{
    internal const string Name = "Get-Help";
    static readonly string[] Views = ["Name", "Full", "Detailed", "Examples", "Parameter"];

    internal static CommandInfo Command => CommandOf<BridgedHelp>(Name);

    protected override void ProcessRecord()
    {
        var arguments = Arguments;
        if (!arguments.Keys.All(Views.Contains) || arguments.GetValueOrDefault("Name") is not string name
            || !Template.Bridged.TryGetValue(name.Split('\\')[^1], out var target))
        {
            RunBuiltIn(arguments);
            return;
        }
        HoldToRules(arguments);
        var privileged = GuardedRunspace.Current.PrivilegedRunspace;
        var command = privileged.Find(target);
        arguments["Name"] = command.Module == null ? command.Name : $"{command.ModuleName}\\{command.Name}";
        var (copies, detacher) = (arguments.ToDictionary(pair => pair.Key, pair => DataOnly.Copy(pair.Value)), new Detacher(MyInvocation, null));
        var (pages, errors) = privileged.Visit(() =>
        {
            using var shell = BuiltIns.Shell(privileged.Runspace).AddCommand(BuiltIns.Cmdlet(Name)).AddParameters(copies);
            return (shell.Invoke().Select(detacher.Copy).ToList(), shell.Streams.Error.Select(Detacher.Summary).ToList());
        });
        pages.ForEach(WriteObject);
        errors.ForEach(WriteError);
    }
}
