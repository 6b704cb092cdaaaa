using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Reflection;

namespace PwshGate;

// What it takes for a stand-in, and for what it passes on, to look like the real thing.
static partial class Internals
{
    static readonly PropertyInfo ProcessedCommand = Property(Engine("CommandProcessorBase"), "Command");
    static readonly PropertyInfo Binder = Property(Engine("CommandProcessor"), "CmdletParameterBinderController");
    static readonly PropertyInfo BinderDefaults = Property(Engine("CmdletParameterBinderController"), "DefaultParameterValues");
    static readonly PropertyInfo TokenText = Property(typeof(PSObject), "TokenText"), WriteStream = Property(typeof(PSObject), "WriteStream");
    static readonly FieldInfo FixedErrorId = Field(typeof(ErrorRecord), "_serializedFullyQualifiedErrorId"), ErrorTrace = Field(typeof(ErrorRecord), "_scriptStackTrace");
    static readonly MethodInfo ShallowCopy = Method(typeof(object), "MemberwiseClone");

    /// <summary>Leaves a cmdlet's class without the common parameters, in every runspace of this process.</summary>
    public static void RemoveCommonParameters(Type cmdlet)
    {
        var metadata = Call(Method(typeof(CommandMetadata), "Get", typeof(string), typeof(Type), ContextType), null, cmdlet.Name, cmdlet, Context.GetValue(BuiltIns.Reference));
        var parameters = StaticParameters.GetValue(metadata);
        Call(Method(parameters.GetType(), "ResetReadOnly"), parameters);
        foreach (var name in Cmdlet.CommonParameters) ((IDictionary)MergedParameters.GetValue(parameters)).Remove(name);
        ((IDictionary)Property(parameters.GetType(), "AliasedParameters").GetValue(parameters)).Clear();
    }

    /// <summary>A number in a command line keeps its spelling, so that 007 reaches a string parameter whole.</summary>
    public static object SpelledAs(PSObject original, object number)
    {
        if (TokenText.GetValue(original) is not { } text) return number;
        var spelled = new PSObject(number);
        TokenText.SetValue(spelled, text);
        return spelled;
    }

    /// <summary>The stream that a redirected record came from: None, Error, Warning and so on.</summary>
    public static string StreamOf(PSObject item) => WriteStream.GetValue(item).ToString();

    public static PSObject InStreamOf(PSObject original, object record)
    {
        var wrapped = new PSObject(record);
        WriteStream.SetValue(wrapped, WriteStream.GetValue(original));
        return wrapped;
    }

    /// <summary>An error's id otherwise ends in the name of the command that its InvocationInfo holds.</summary>
    public static void Label(ErrorRecord error, string id, string trace)
    {
        FixedErrorId.SetValue(error, id);
        ErrorTrace.SetValue(error, trace);
    }

    /// <summary>Whether the values are written out. A generator of values is the module's code.</summary>
    public static bool IsFixed(ValidateSetAttribute set) => Field(typeof(ValidateSetAttribute), "validValuesGenerator").GetValue(set) == null;

    public static object ShallowCopyOf(object value) => Call(ShallowCopy, value);

    /// <summary>The fields of an object, without those in which .NET keeps an exception's stack.</summary>
    public static IEnumerable<FieldInfo> FieldsOf(Type type) => type == null ? [] : type
        .GetFields(BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.DeclaredOnly)
        .Where(field => type != typeof(Exception) || field.FieldType == typeof(Exception) || field.FieldType == typeof(IDictionary))
        .Concat(FieldsOf(type.BaseType));

    /// <summary>A cmdlet that is bound as the runspace's own are. One without a runspace gets new parameters, which have no guards.</summary>
    public static CmdletInfo CmdletIn(Runspace runspace, string name, Type type) => (CmdletInfo)Need(
        typeof(CmdletInfo).GetConstructor(Any, [typeof(string), typeof(Type), typeof(string), typeof(PSSnapInInfo), ContextType]), "CmdletInfo")
        .Invoke([name, type, null, null, Context.GetValue(runspace)]);

    /// <summary>Lists a module as loaded, with these cmdlets as its own. It has the real one's description and none of its code.</summary>
    public static PSModuleInfo AddModuleLike(PSModuleInfo real, Runspace runspace, IEnumerable<string> cmdlets)
    {
        var (type, context) = (typeof(PSModuleInfo), Context.GetValue(runspace));
        var module = (PSModuleInfo)Need(type.GetConstructor(Any, [typeof(string), typeof(string), ContextType, typeof(SessionState)]), "PSModuleInfo").Invoke([real.Name, null, null, null]);
        Set(module, ("Name", real.Name), ("Path", real.Path), ("Version", real.Version), ("Guid", real.Guid), ("ModuleType", real.ModuleType),
            ("Description", real.Description), ("Author", real.Author), ("CompanyName", real.CompanyName), ("Copyright", real.Copyright));
        Call(Method(type, "SetModuleBase", typeof(string)), module, real.ModuleBase);
        var top = TopState.GetValue(context);
        foreach (var cmdlet in cmdlets.Select(name => Call(Method(top.GetType(), "GetCmdlet", typeof(string)), top, name)))
        {
            Property(typeof(CommandInfo), "Module").SetValue(cmdlet, module);
            Call(Method(type, "AddExportedCmdlet", typeof(CmdletInfo)), module, cmdlet);
        }
        foreach (var owner in new[] { top, Property(ContextType, "Modules").GetValue(context) })
        {
            ((IDictionary)Property(owner.GetType(), "ModuleTable").GetValue(owner))[real.Path] = module;
        }
        return module;
    }
}
