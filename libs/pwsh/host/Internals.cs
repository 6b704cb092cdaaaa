using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Reflection;
using System.Threading.Tasks;
using System.Xml;

namespace PwshGate;

/// <summary>
/// With Internals.Providers.cs, every use of a member that PowerShell does not make public.
/// They are looked up together, so a PowerShell
/// that lacks one stops the worker at its start instead of running scripts with a guard missing.
/// </summary>
static partial class Internals
{
    const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    static readonly Type ContextType = Engine("ExecutionContext");
    static readonly PropertyInfo Context = Property(typeof(Runspace), "ExecutionContext");
    static readonly PropertyInfo Types = Property(ContextType, "TypeTable");
    static readonly PropertyInfo Formats = Property(ContextType, "FormatDBManager");
    static readonly PropertyInfo FormatData = Property(Formats.PropertyType, "Database");
    static readonly Type MetadataType = Engine("InternalParameterMetadata");
    static readonly MethodInfo MetadataOf = Need(MetadataType.GetMethod("Get", Any, new[] { typeof(Type), ContextType, typeof(bool) }), "Get");
    static readonly PropertyInfo Parameters = Property(MetadataType, "BindableParameters");
    static readonly FieldInfo Validators = BackingField(Engine("CompiledCommandParameter"), "ValidationAttributes");
    static readonly FieldInfo Transformations = BackingField(Engine("CompiledCommandParameter"), "ArgumentTransformationAttributes");
    static readonly PropertyInfo CommandMetadata = Property(typeof(CommandInfo), "CommandMetadata");
    static readonly PropertyInfo StaticParameters = Property(typeof(CommandMetadata), "StaticCommandParameterMetadata");
    static readonly PropertyInfo BlockParameters = Property(typeof(ScriptBlock), "ParameterMetadata");
    static readonly PropertyInfo MergedParameters = Property(Engine("MergedCommandParameterMetadata"), "BindableParameters");
    static readonly PropertyInfo Unmerged = Property(Engine("MergedCompiledCommandParameter"), "Parameter");
    static readonly PropertyInfo Processor = Property(ContextType, "CurrentCommandProcessor");
    static readonly PropertyInfo ProcessorCommand = Property(Engine("CommandProcessorBase"), "CommandInfo");
    static readonly PropertyInfo TopState = Property(ContextType, "TopLevelSessionState");
    static readonly MethodInfo AddFunction = Need(TopState.PropertyType.GetMethod("AddSessionStateEntry", Any, [typeof(SessionStateFunctionEntry)]), "AddSessionStateEntry");
    static readonly PropertyInfo CurrentState = Property(ContextType, "EngineSessionState");
    static readonly MethodInfo VariableTable = Need(CurrentState.PropertyType.GetMethod("GetVariableTable", Any, []), "GetVariableTable");
    static readonly FieldInfo CoreTypes = Need(Engine("CoreTypes").GetField("Items", Any), "CoreTypes");
    static readonly ConstructorInfo NewSerializer = Need(Engine("Serializer").GetConstructor(Any, new[] { typeof(XmlWriter) }), "Serializer");
    static readonly MethodInfo Serialize = Need(Engine("Serializer").GetMethod("Serialize", Any, new[] { typeof(object) }), "Serialize");
    static readonly FieldInfo Runspaces = Need(typeof(Runspace).GetField("s_runspaceDictionary", Any), "s_runspaceDictionary");
    static readonly Action[] MemberTableClearers = new[] { "s_instanceMembersResurrectionTable", "s_typeNamesResurrectionTable" }
        .Select(name => Need(typeof(PSObject).GetField(name, Any), name).GetValue(null))
        .Select(table => table.GetType().GetMethod("Clear").CreateDelegate<Action>(table)).ToArray();

    static readonly ParallelOptions ParallelDefaults = typeof(Parallel).GetField("s_defaultParallelOptions", Any)?.GetValue(null) as ParallelOptions ?? new();

    static Type Engine(string name) => Need(typeof(PSObject).Assembly.GetType("System.Management.Automation." + name), name);

    static PropertyInfo Property(Type owner, string name) => Need(owner.GetProperty(name, Any), name);

    static FieldInfo BackingField(Type owner, string property) => Need(owner.GetField($"<{property}>k__BackingField", Any), property);

    static T Need<T>(T member, string name) =>
        member ?? throw new NotSupportedException($"This PowerShell has no {name}, which pwshgate needs.");

    /// <summary>Opening a runspace shares six small steps among threads, and waking those costs more than the steps.</summary>
    public static void OnThisThread(Action open)
    {
        ParallelDefaults.MaxDegreeOfParallelism = 1;
        try
        {
            open();
        }
        finally
        {
            ParallelDefaults.MaxDegreeOfParallelism = -1;
        }
    }

    public static TypeTable TypeTableOf(Runspace runspace) => (TypeTable)Types.GetValue(Context.GetValue(runspace));

    /// <summary>Loading the format data takes far longer than opening a runspace. An update makes new data, so it is safe to share.</summary>
    public static void ShareFormats(Runspace from, Runspace to) =>
        FormatData.SetValue(Formats.GetValue(Context.GetValue(to)), FormatData.GetValue(Formats.GetValue(Context.GetValue(from))));

    /// <summary>The parameters of a cmdlet's class, or of a class of dynamic ones, as every runspace of this process binds them.</summary>
    public static IEnumerable<Binding> BindingsOf(Type type) =>
        Entries(Parameters.GetValue(MetadataOf.Invoke(null, [type, Context.GetValue(BuiltIns.Reference), false])), compiled => compiled);

    /// <summary>The classes of the parameters that the engine adds to cmdlets and to advanced functions.</summary>
    public static IEnumerable<Type> CommonParameterTypes() =>
        [Engine("Internal.CommonParameters"), Engine("Internal.ShouldProcessParameters"), typeof(PagingParameters)];

    public static IEnumerable<Binding> BindingsOf(CommandInfo command)
    {
        // The engine binds a function by its command's metadata or by its script block's, as it is advanced or not.
        object[] sources = [StaticParameters.GetValue(CommandMetadata.GetValue(command)), command is FunctionInfo function ? BlockParameters.GetValue(function.ScriptBlock) : null];
        return sources.Where(source => source != null).SelectMany(source => Entries(MergedParameters.GetValue(source), Unmerged.GetValue));
    }

    static IEnumerable<Binding> Entries(object table, Func<object, object> compiled) =>
        ((IDictionary)table).Keys.Cast<string>().Select(name => new Binding(name, compiled(((IDictionary)table)[name]))).ToList();

    /// <summary>One parameter as the engine's binder sees it. Adding what it already has does nothing.</summary>
    public sealed record Binding(string Name, object Compiled)
    {
        public void Add(ValidateArgumentsAttribute validator) => AddTo(Validators, validator);

        public void Add(ArgumentTransformationAttribute transformation) => AddTo(Transformations, transformation);

        void AddTo<T>(FieldInfo list, T attribute)
        {
            var present = (T[])list.GetValue(Compiled);
            if (!present.Any(other => other.GetType() == attribute.GetType())) list.SetValue(Compiled, present.Prepend(attribute).ToArray());
        }
    }

    /// <summary>Adds functions to an open runspace, whether or not it has the Function provider.</summary>
    public static void Define(Runspace runspace, IEnumerable<SessionStateFunctionEntry> functions)
    {
        foreach (var function in functions) AddFunction.Invoke(TopState.GetValue(Context.GetValue(runspace)), [function]);
    }

    /// <summary>The command whose named arguments are being bound.</summary>
    public static string CommandBeingBound(Runspace runspace) =>
        ((CommandInfo)ProcessorCommand.GetValue(Processor.GetValue(Context.GetValue(runspace)))).Name;

    /// <summary>The variables that the running code sees.</summary>
    public static IEnumerable<string> VariableNames(Runspace runspace) =>
        ((IDictionary<string, PSVariable>)VariableTable.Invoke(CurrentState.GetValue(Context.GetValue(runspace)), null)).Keys;

    /// <summary>The types that ConstrainedLanguage allows.</summary>
    public static IEnumerable<Type> ConstrainedTypes() => ((Lazy<Dictionary<Type, string[]>>)CoreTypes.GetValue(null)).Value.Keys;

    /// <summary>Writes one CliXml element a call. The public serializer writes only whole documents.</summary>
    public static Action<object> CliXmlSerializer(XmlWriter writer) =>
        Serialize.CreateDelegate<Action<object>>(NewSerializer.Invoke(new object[] { writer }));

    /// <summary>The engine keeps added members and type names beside their objects, for the whole process.</summary>
    public static void ForgetAddedMembers() => Array.ForEach(MemberTableClearers, clear => clear());

    public static int RunspaceCount => ((ICollection)Runspaces.GetValue(null)).Count;
}
