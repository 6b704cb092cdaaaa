using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Reflection;
using System.Threading.Tasks;

namespace PwshGate;

/// <summary>Lists what is installed. The modules on modulePaths are loaded, since only then do their commands show what they take.</summary>
static class Catalogue
{
    static readonly TimeSpan LoadLimit = TimeSpan.FromSeconds(20);
    /// <summary>The catalogue is one message on the bus. A module past this goes without details.</summary>
    const int MaxParameters = 12_000;

    sealed record Module(string Name, bool BuiltIn, bool Shipped, IEnumerable<string> Commands, List<CommandDetails> Details);

    public static ReadOnlyMemory<byte> Describe()
    {
        Runspace.DefaultRunspace = BuiltIns.Reference;
        var modules = BuiltIns.Cmdlets.Values
            .GroupBy(cmdlet => cmdlet.PSSnapIn?.Name ?? "Microsoft.PowerShell.Core", cmdlet => cmdlet.Name)
            .Select(module => new Module(module.Key, true, false, module, module.Select(name => new CommandDetails(BuiltIns.Cmdlet(name))).ToList()))
            .ToList();
        var aliases = BuiltIns.Aliases.ToDictionary(alias => alias.Name, alias => alias.Definition, StringComparer.OrdinalIgnoreCase);
        foreach (var found in AvailableModules().Where(found => !modules.Exists(known => known.Name == found.Name)))
        {
            var shipped = !ProcessState.OwnModuleFolders.Any(folder => found.Path.StartsWith(folder + Path.DirectorySeparatorChar, StringComparison.Ordinal));
            var loading = shipped ? null : Task.Run(() => Load(found.Name));
            if (loading?.Wait(LoadLimit) == true && loading.Result is ({ } details, { } leads))
            {
                foreach (var (alias, target) in leads) aliases.TryAdd(alias, target);
                var fits = modules.SelectMany(module => module.Details ?? []).Concat(details).Sum(command => command.ParameterCount) <= MaxParameters;
                modules.Add(new Module(found.Name, false, false, details.Select(command => command.Name), fits ? details : null));
            }
            // Where an unloaded module's alias leads is not known, so it counts as a command of its own.
            else modules.Add(new Module(found.Name, false, shipped, found.ExportedCommands.Keys, null));
        }

        var methods = Internals.ConstrainedTypes().ToDictionary(type => type.FullName, MethodsOf);
        return Json.Write(json =>
        {
            json.WriteNumber("v", 1);
            json.WriteString("powerShellVersion", PSVersionInfo.PSVersion.ToString());
            json.WriteObjects("modules", modules, module =>
            {
                json.WriteString("name", module.Name);
                json.WriteBoolean("builtIn", module.BuiltIn);
                if (module.Shipped) json.WriteBoolean("shipped", true);
                json.WriteStrings("commands", module.Commands);
                if (module.Details == null) return;
                json.WriteStartObject("details");
                foreach (var command in module.Details) command.WriteTo(json);
                json.WriteEndObject();
            });
            json.WriteStrings("sharedParameters", SharedParameterGuard.All.Select(binding => binding.Name).Distinct());
            json.WriteStartObject("aliases");
            foreach (var (name, target) in aliases) json.WriteString(name, target);
            json.WriteEndObject();
            json.WriteStrings("programs", ProcessState.ProgramFolders.Where(Directory.Exists)
                .SelectMany(folder => Directory.EnumerateFiles(folder)).Select(path => Path.GetFileName(path)).Distinct());
            json.WriteStartObject("constrainedTypes");
            foreach (var (type, own) in methods) json.WriteStrings(type, own.Select(method => method.Name).Distinct());
            json.WriteEndObject();
            json.WriteStrings("staticMethods", methods.Values.SelectMany(own => own).GroupBy(method => method.Name)
                .Where(namesakes => namesakes.All(method => method.IsStatic)).Select(namesakes => namesakes.Key));
        });
    }

    static IEnumerable<PSModuleInfo> AvailableModules()
    {
        using var shell = PowerShell.Create(BuiltIns.Reference);
        return shell.AddCommand("Get-Module").AddParameter("ListAvailable").Invoke<PSModuleInfo>();
    }

    /// <returns>Nulls when the module does not load.</returns>
    static (List<CommandDetails>, Dictionary<string, string>) Load(string name)
    {
        try
        {
            using var runspace = BuiltIns.OpenUnrestricted(new NonInteractiveHost(), []);
            var module = BuiltIns.Import(runspace, name);
            return BuiltIns.Within(runspace, () => (
                module.ExportedCommands.Values.Where(command => command is not AliasInfo).Select(command => new CommandDetails(command)).ToList(),
                module.ExportedAliases.Values.Where(alias => alias.ResolvedCommand != null).ToDictionary(alias => alias.Name, alias => alias.ResolvedCommand.Name)));
        }
        catch (Exception)
        {
            return (null, null);
        }
    }

    static List<MethodInfo> MethodsOf(Type type) => type
        .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.FlattenHierarchy)
        .Concat(type.GetInterfaces().Where(face => face.IsPublic && !face.IsGenericType).SelectMany(face => face.GetMethods()))
        .Where(method => !method.IsSpecialName)
        .ToList();
}
