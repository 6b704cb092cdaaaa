using System;
using System.Collections;
using System.Diagnostics;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Reflection;
using Microsoft.PowerShell.Commands;

namespace PwshGate;

static partial class Internals
{
    /// <summary>What it takes to run a script as `pwsh -File` does.</summary>
    public static class Scripts
    {
        static readonly ConstructorInfo NewScript = Need(typeof(ExternalScriptInfo).GetConstructor(Any, [typeof(string), typeof(string), ContextType]), "ExternalScriptInfo");
        static readonly FieldInfo Contents = Need(typeof(ExternalScriptInfo).GetField("_scriptContents", Any), "_scriptContents");
        static readonly PropertyInfo Language = Property(typeof(CommandInfo), "DefiningLanguageMode");
        static readonly PropertyInfo RethrowsExit = Property(ContextType, "ScriptCommandProcessorShouldRethrowExit");
        static readonly MethodInfo Verify = Need(Engine("CommandDiscovery").GetMethod("VerifyScriptRequirements", Any), "VerifyScriptRequirements");
        static readonly MethodInfo LoadRequired = Need(typeof(ModuleCmdletBase).GetMethod("LoadRequiredModule", BindingFlags.NonPublic | BindingFlags.Static), "LoadRequiredModule");
        static readonly MethodInfo LoadUsings = Need(Engine("Language.Compiler").GetMethod("LoadUsingsImpl", Any), "LoadUsingsImpl");
        static readonly MethodInfo ClearCache = Need(typeof(ScriptBlock).GetMethod("ClearScriptBlockCache", Any), "ClearScriptBlockCache");
        static readonly PropertyInfo ModuleTable = Property(TopState.PropertyType, "ModuleTable");
        static readonly MethodInfo[] ModuleSetters = new[] { "SetName", "SetVersion", "SetGuid" }.Select(name => Need(typeof(PSModuleInfo).GetMethod(name, Any), name)).ToArray();

        /// <summary>The engine would take the language mode of whichever code reads the file first.</summary>
        public static ExternalScriptInfo Create(Runspace runspace, string path, string text, PSLanguageMode language)
        {
            var script = (ExternalScriptInfo)NewScript.Invoke([System.IO.Path.GetFileName(path), path, Context.GetValue(runspace)]);
            Contents.SetValue(script, text);
            Language.SetValue(script, language);
            return script;
        }

        /// <summary>The `exit` of the next script that starts goes to the host, and not to $LASTEXITCODE.</summary>
        public static void PassExitToHost(Runspace runspace) => RethrowsExit.SetValue(Context.GetValue(runspace), true);

        public static bool IsInCommand(Runspace runspace) => Processor.GetValue(Context.GetValue(runspace)) != null;

        /// <summary>Throws for the first #requires that is not met. Only a running pipeline can ask.</summary>
        public static void VerifyRequirements(Runspace runspace, ExternalScriptInfo script) => Verify.Invoke(
            null, BindingFlags.DoNotWrapExceptions, null, [script, Context.GetValue(runspace), .. Verify.GetParameters().Skip(2).Select(rest => rest.DefaultValue)], null);

        /// <summary>Whether the engine is fetching a module for a #requires, or for a manifest's RequiredModules.</summary>
        public static bool IsLoadingRequiredModule => new StackTrace().GetFrames().Any(frame => frame.GetMethod() == LoadRequired);

        /// <summary>Whether the engine is loading what a `using` names.</summary>
        public static bool IsLoadingUsing => new StackTrace().GetFrames().Any(frame => frame.GetMethod() == LoadUsings);

        /// <summary>A module that has a name and a version, and nothing in it.</summary>
        public static PSModuleInfo EmptyModule(string name, Version version, Guid guid)
        {
            var module = new PSModuleInfo(linkToGlobal: false);
            foreach (var (setter, value) in ModuleSetters.Zip<MethodInfo, object>([name, version, guid])) setter.Invoke(module, [value]);
            return module;
        }

        public static void ListAsLoaded(Runspace runspace, PSModuleInfo module) =>
            ((IDictionary)ModuleTable.GetValue(TopState.GetValue(Context.GetValue(runspace))))[$"required:{module.Name}"] = module;

        public static void ForgetCompiled() => ClearCache.Invoke(null, null);
    }
}
