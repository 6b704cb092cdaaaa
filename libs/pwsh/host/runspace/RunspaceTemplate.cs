using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Text.Json;

namespace PwshGate;

/// <summary>A grant, worked out once into all that is needed to open a new runspace for each call.</summary>
sealed class RunspaceTemplate
{
    static readonly Dictionary<string, RunspaceTemplate> Known = new();

    /// <summary>How many runspaces the templates keep open.</summary>
    public static int OpenRunspaces { get; private set; }

    readonly InitialSessionState state;
    readonly Runspace typeSource;
    readonly bool withoutJobs;
    readonly SessionStateProviderEntry[] lateProviders;

    public bool FullLanguage { get; }
    public bool HasSecrets { get; }
    public string[] Modules { get; }
    public JsonElement RemotingPolicy { get; }
    /// <summary>Null means all.</summary>
    public HashSet<string> Commands { get; }
    /// <summary>Null means all.</summary>
    public HashSet<string> Providers { get; }
    /// <summary>Full paths, by the name that was granted and by path. Null means all.</summary>
    public Dictionary<string, string> Programs { get; }
    public Dictionary<string, BridgeTarget> Bridged { get; } = new(StringComparer.OrdinalIgnoreCase);
    /// <summary>The modules whose commands are bridged, by name. These objects hold their code, and never reach a script.</summary>
    public Dictionary<string, PSModuleInfo> GrantedModules { get; } = new(StringComparer.OrdinalIgnoreCase);
    /// <summary>By command.</summary>
    public ILookup<string, ParameterRule> Rules { get; }
    public PathRule[] PathRules { get; }
    public RoleSetup Setup { get; }
    public RoleCode RoleCode { get; private set; }

    public static RunspaceTemplate For(string json) => Known.TryGetValue(json, out var known) ? known : Known[json] = new RunspaceTemplate(json);

    RunspaceTemplate(string json)
    {
        var rights = JsonDocument.Parse(json).RootElement;
        FullLanguage = rights.Flag("fullLanguage");
        HasSecrets = rights.Flag("hasSecrets");
        ChooseModuleFolders();
        JobCommand.AreAbsent = withoutJobs = rights.Flag("withoutJobs");
        Modules = rights.Strings("modules");
        RemotingPolicy = rights.GetProperty("remotingPolicy");
        Commands = rights.Names("commands");
        Providers = rights.Names("providers");
        Programs = Locate(rights.Strings("programs"));
        Rules = rights.Items("parameterRules").Select(rule => new ParameterRule(rule)).ToLookup(rule => rule.Command, StringComparer.OrdinalIgnoreCase);
        PathRules = rights.Items("pathRules").Select(rule => new PathRule(rule)).ToArray();
        Setup = rights.TryGetProperty("setup", out var setup) ? new RoleSetup(setup) : RoleSetup.None;
        foreach (var rules in Rules) ParameterGuard.InstallOnBuiltIn(rules.Key, rules);
        if (PathRules.Length > 0) FileParameterGuard.Install();
        if (FullLanguage) return;

        typeSource = BuiltIns.Reference;
        var moduleCommands = rights.TryGetProperty("moduleCommands", out var byModule) ? byModule.EnumerateObject().ToList() : [];
        if (Modules.Length > 0 || moduleCommands.Count > 0 || Setup != RoleSetup.None || HasSecrets)
        {
            Setup.SetEnvironment();
            typeSource = BuiltIns.OpenUnrestricted(new NonInteractiveHost(), Modules, withSecrets: HasSecrets);
            BuiltIns.Filled(typeSource, () => FindTargets(rights.Strings("setupCommands") ?? [], moduleCommands));
            if (HasSecrets) GrantedModules[Secrets.Module] = BuiltIns.Import(typeSource, Secrets.Module);
            OpenRunspaces++;
        }
        state = ConstrainedState();
        if (Providers?.Contains("FileSystem") == false || PathRules.Length > 0) return;
        lateProviders = state.Providers.ToArray();
        state.Providers.Clear();
    }

    public bool Grants(string command) => Commands?.Contains(command) ?? true;

    /// <summary>Whether the path is that of a module or of a granted program, which path rules leave to be found.</summary>
    public bool IsCode(string path) => Programs?.ContainsKey(path) == true
        || ProcessState.ModuleFolders.Any(folder => PathRule.IsWithin(Path.GetFullPath(path), folder));

    public Runspace Open(NonInteractiveHost host)
    {
        ChooseModuleFolders();
        JobCommand.AreAbsent = withoutJobs;
        ConstrainedLanguageAdvice.IsBare = RemotingPolicy.Text("Name") == "Execute" && !RemotingPolicy.Flag("HasApprovedScripts");
        if (FullLanguage)
        {
            var open = BuiltIns.OpenUnrestricted(host, Modules, BuiltIns.Bare(Providers, PathRules.Length > 0), HasSecrets);
            return BuiltIns.Filled(open, () => Setup.LoadInto(open, withFormats: true));
        }
        var runspace = BuiltIns.Open(state, host);
        Internals.ShareFormats(typeSource, runspace);
        return BuiltIns.Filled(runspace, () =>
        {
            if (lateProviders != null) Internals.AddProviders(runspace, lateProviders);
            if (HasSecrets) Secrets.AddDrive(runspace);
        });
    }

    void ChooseModuleFolders() => ProcessState.PreferModulesIn(HasSecrets ? Secrets.ModuleFolder : null);

    /// <summary>Loads all that the grant brings, to learn what each granted command takes.</summary>
    void FindTargets(string[] setupCommands, List<JsonProperty> moduleCommands)
    {
        var builtInFunctions = BridgeTarget.FunctionsIn(typeSource).Select(function => function.ScriptBlock).ToHashSet();
        Setup.LoadInto(typeSource, withFormats: true);
        var roleFunctions = BridgeTarget.FunctionsIn(typeSource).Where(function => !builtInFunctions.Contains(function.ScriptBlock)).ToList();
        RoleCode = new RoleCode(roleFunctions, Setup.Aliases);
        var wildcards = setupCommands.Select(entry => new WildcardPattern(entry, WildcardOptions.IgnoreCase)).ToList();
        bool Shows(string name, string module) => wildcards.Exists(entry => entry.IsMatch(name) || entry.IsMatch($"{module}\\{name}"));

        foreach (var module in RoleSetup.Call(typeSource, "Get-Module").Cast<PSModuleInfo>())
        {
            // The gate knows every module that is found by name, and has already held the wildcards to those.
            var isListed = IsCode(module.Path);
            Bridge(module, (name, realName) => Grants(name) || Grants(realName) || (!isListed && Shows(name, module.Name)));
        }
        foreach (var granted in moduleCommands)
        {
            var names = granted.Value.EnumerateArray().Select(name => name.GetString()).ToHashSet(StringComparer.OrdinalIgnoreCase);
            try
            {
                Bridge(BuiltIns.Import(typeSource, granted.Name, new Hashtable { ["NoClobber"] = true }), (name, realName) => names.Contains(name) || names.Contains(realName));
            }
            catch (RuntimeException)
            {
                // Its commands are not found. The caller's others still work.
            }
        }
        // A function from FunctionDefinitions is shown by its exact name only: the gate has judged the wildcards.
        bool IsShown(string name) => Setup.Defines(name) ? setupCommands.Contains(name, StringComparer.OrdinalIgnoreCase) : Shows(name, null);
        foreach (var function in roleFunctions.Where(function => IsShown(function.Name)))
        {
            Bridged[function.Name] = BuiltIns.Within(typeSource, () => new BridgeTarget(function.Name, null, function, this));
        }
    }

    /// <param name="wanted">Asked with the exported name, and with that of the command behind it.</param>
    void Bridge(PSModuleInfo module, Func<string, string, bool> wanted) => BuiltIns.Within(typeSource, () =>
    {
        foreach (var (name, exported) in module.ExportedCommands)
        {
            var command = BridgeTarget.Resolve(exported);
            var isOwn = command is FunctionInfo || (command is CmdletInfo && !BuiltIns.Cmdlets.ContainsKey(command.Name));
            if (isOwn && wanted(name, command.Name)) Bridged[name] = new BridgeTarget(name, module.Name, command, this);
        }
        var isGranted = Modules.Contains(module.Name, StringComparer.OrdinalIgnoreCase) || Setup.Imports(module) || Bridged.Values.Any(target => target.Module == module.Name);
        if (isGranted) GrantedModules[module.Name] = module;
        return Bridged;
    });

    InitialSessionState ConstrainedState()
    {
        var result = BuiltIns.Bare(Providers, PathRules.Length > 0);
        result.LanguageMode = PSLanguageMode.ConstrainedLanguage;
        result.Types.Add(new SessionStateTypeEntry(Internals.TypeTableOf(typeSource).Clone(unshared: false)));
        result.Commands.Add(BuiltIns.Cmdlets.Values.Where(cmdlet => Grants(cmdlet.Name) && JobCommand.IsOffered(cmdlet) && !Bridged.ContainsKey(cmdlet.Name)));
        result.Commands.Add(BuiltIns.Aliases.Where(alias => Grants(alias.Definition) && !Setup.Aliases.Any(own => own.Name.Equals(alias.Name, StringComparison.OrdinalIgnoreCase))));
        if (HasSecrets) result.Commands.Add(Secrets.Commands(name => Grants(name) && !Bridged.ContainsKey(name)));
        result.Commands.Add(Setup.Aliases.Select(alias => new SessionStateAliasEntry(alias.Name, alias.Value)));
        result.Commands.Add(Bridged.Values.SelectMany(target => target.Entries()));
        if (Programs?.Count > 0 && Providers?.Contains("FileSystem") == false) result.Commands.Add(BridgedProgram.Entries(Programs));
        result.Variables.Add(new SessionStateVariableEntry(
            "PSModuleAutoLoadingPreference", PSModuleAutoLoadingPreference.None, "", ScopedItemOptions.Constant | ScopedItemOptions.AllScope));
        // This only lets the engine run what CommandGuard lets through.
        if (Programs?.Count != 0) result.Commands.Add([new SessionStateApplicationEntry("*"), new SessionStateScriptEntry("*")]);
        return result;
    }

    static Dictionary<string, string> Locate(string[] programs)
    {
        if (programs == null) return null;
        var located = new Dictionary<string, string>();
        foreach (var name in programs)
        {
            var candidates = Path.IsPathRooted(name) ? [name] : ProcessState.ProgramFolders.Select(folder => Path.Combine(folder, name));
            if (candidates.FirstOrDefault(File.Exists) is { } path) located[name] = located[path] = path;
        }
        return located;
    }
}
