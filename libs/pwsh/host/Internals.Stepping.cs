using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Internal;
using System.Management.Automation.Language;
using System.Management.Automation.Runspaces;
using System.Reflection;
using System.Threading;

namespace PwshGate;

// What it takes to run one command step by step, in a runspace other than its caller's.
static partial class Internals
{
    static MethodInfo Method(Type owner, string name, params Type[] types) => Need(owner.GetMethod(name, Any, types), name);

    static FieldInfo Field(Type owner, string name) => Need(owner.GetField(name, Any), name);

    static object Call(MethodInfo method, object target, params object[] arguments) => method.Invoke(target, BindingFlags.DoNotWrapExceptions, null, arguments, null);

    /// <summary>One word of a command line: a value, a parameter's name, or both as in -Name:value.</summary>
    /// <param name="Text">The name as it was written, with its dash.</param>
    public sealed record Word(string Name, string Text, bool HasValue, object Value, bool IsSplatted = false)
    {
        static readonly Type Type = Engine("CommandParameterInternal");
        static readonly PropertyInfo[] Parts = [.. new[] { "ParameterNameSpecified", "ParameterName", "ParameterText", "ArgumentSpecified", "ArgumentValue", "FromHashtableSplatting" }.Select(name => Property(Type, name))];
        static readonly MethodInfo[] Makers = [.. new[] { "CreateArgument", "CreateParameter", "CreateParameterWithArgument" }.Select(name => Need(Type.GetMethod(name, Any), name))];

        public static Word From(object word)
        {
            T Part<T>(int index) => (T)Parts[index].GetValue(word);
            return Part<bool>(0) ? new(Part<string>(1), Part<string>(2), Part<bool>(3), Part<object>(4), Part<bool>(5)) : new(null, null, true, Part<object>(4));
        }

        public object ForEngine() => Name == null ? Call(Makers[0], null, Value, null, false)
            : HasValue ? Call(Makers[2], null, null, Name, Text, null, Value, false, IsSplatted)
            : Call(Makers[1], null, Name, Text, null);
    }

    /// <summary>Where one of a command's streams goes, and the variables that collect it.</summary>
    public sealed record Pipe(object Inner)
    {
        static readonly Type Type = Engine("Internal.Pipe"), Kind = Engine("Internal.VariableStreamKind");
        static readonly PropertyInfo Writer = Property(Type, "ExternalWriter");
        static readonly MethodInfo AddOutput = Method(Type, "Add", typeof(object)), AddRecord = Method(Type, "AddWithoutAppendingOutVarList", typeof(object));
        static readonly MethodInfo Append = Method(Type, "AppendVariableList", Kind, typeof(object));
        static readonly MethodInfo AddList = Method(Type, "AddVariableList", Kind, typeof(IList)), RemoveList = Method(Type, "RemoveVariableList", Kind, typeof(IList));

        public static Pipe To(PipelineWriter writer)
        {
            var pipe = Activator.CreateInstance(Type, nonPublic: true);
            Writer.SetValue(pipe, writer);
            return new(pipe);
        }

        /// <param name="isOutput">Whether -OutVariable and -PipelineVariable take it.</param>
        public void Add(object item, bool isOutput) => Call(isOutput ? AddOutput : AddRecord, Inner, item);
        public void AddToVariables(string stream, object record) => Call(Append, Inner, Enum.Parse(Kind, stream), record);
        public void AddVariable(string stream, IList list) => Call(AddList, Inner, Enum.Parse(Kind, stream), list);
        public void RemoveVariable(string stream, IList list) => Call(RemoveList, Inner, Enum.Parse(Kind, stream), list);
    }

    /// <summary>One command of a pipeline, as the engine drives it.</summary>
    public sealed class Invocation(object processor)
    {
        static readonly Type Type = Engine("CommandProcessorBase"), RuntimeType = Engine("MshCommandRuntime"), PipelineType = Engine("Internal.PipelineProcessor");
        static readonly PropertyInfo Discovery = Property(ContextType, "CommandDiscovery");
        static readonly MethodInfo Lookup = Need(Discovery.PropertyType.GetMethods(Any)
            .FirstOrDefault(method => method.Name == "LookupCommandProcessor" && method.GetParameters()[0].ParameterType == typeof(CommandInfo)), "LookupCommandProcessor");
        static readonly FieldInfo Arguments = Field(Type, "arguments"), ErrorList = Field(RuntimeType, "_errorVarList");
        static readonly FieldInfo FirstError = Field(PipelineType, "_firstTerminatingError"), Started = Field(PipelineType, "_executionStarted");
        static readonly PropertyInfo RuntimeOf = Property(Type, "CommandRuntime"), InPipeline = Property(Type, "AddedToPipelineAlready"), PipelineOf = Property(RuntimeType, "PipelineProcessor");
        static readonly PropertyInfo Closed = Property(RuntimeType, "IsClosed"), ErrorMerge = Property(RuntimeType, "ErrorMergeTo"), Failed = Property(PipelineType, "ExecutionFailed");
        static readonly PropertyInfo InfoOf = Property(typeof(InternalCommand), "MyInvocation"), ExtentOf = Property(typeof(InternalCommand), "InvocationExtent");
        static readonly PropertyInfo Unbound = Property(Engine("ParameterBinderController"), "UnboundArguments");
        static readonly MethodInfo AddCommand = Method(PipelineType, "Add", Type), Record = Method(PipelineType, "RecordFailure", typeof(Exception), typeof(InternalCommand));
        static readonly MethodInfo DoPrepare = Method(Type, "DoPrepare", typeof(IDictionary)), DoBegin = Method(Type, "DoBegin"), DoExecute = Method(Type, "DoExecute");
        static readonly MethodInfo DoComplete = Method(Type, "DoComplete"), DoCleanup = Method(PipelineType, "DoCleanup");
        static readonly Dictionary<string, PropertyInfo> Pipes = new[] { "Input", "Output", "ErrorOutput", "WarningOutput", "VerboseOutput", "DebugOutput", "InformationOutput" }
            .ToDictionary(name => name, name => Property(RuntimeType, name + "Pipe"));

        object Runtime => RuntimeOf.GetValue(processor);
        object Pipeline => PipelineOf.GetValue(Runtime);
        object Command => ProcessedCommand.GetValue(processor);

        public InvocationInfo Info => (InvocationInfo)InfoOf.GetValue(Command);
        public IScriptExtent Extent => (IScriptExtent)ExtentOf.GetValue(Command);
        /// <summary>What $? will deny.</summary>
        public bool HasFailed { get => (bool)Failed.GetValue(Pipeline); set => Failed.SetValue(Pipeline, value); }
        /// <summary>The error that ended the pipeline.</summary>
        public Exception Failure => (FirstError.GetValue(Pipeline) as System.Runtime.ExceptionServices.ExceptionDispatchInfo)?.SourceException;
        public IList ErrorVariable { get => (IList)ErrorList.GetValue(Runtime); set => ErrorList.SetValue(Runtime, value); }

        public Pipe this[string name]
        {
            get => Pipes[name].GetValue(Runtime) is { } pipe ? new(pipe) : null;
            set => Pipes[name].SetValue(Runtime, value.Inner);
        }

        /// <returns>Null where the cmdlet is only asked for its parameters, as by Get-Command.</returns>
        public static Invocation Of(Runspace runspace, Cmdlet cmdlet) =>
            Processor.GetValue(Context.GetValue(runspace)) is { } current && ProcessedCommand.GetValue(current) == cmdlet && (bool)InPipeline.GetValue(current) ? new(current) : null;

        /// <summary>A pipeline of this one command, in the runspace's present scope.</summary>
        public static Invocation Create(Runspace runspace, CommandInfo command, string name, IScriptExtent extent, IEnumerable<Word> words, bool expectsInput)
        {
            object[] arguments = [command, CommandOrigin.Internal, true, null, .. Lookup.GetParameters().Skip(4).Select(optional => optional.DefaultValue)];
            var processor = Call(Lookup, Discovery.GetValue(Context.GetValue(runspace)), arguments);
            foreach (var word in words) ((IList)Arguments.GetValue(processor)).Add(word.ForEngine());
            var (created, pipeline) = (new Invocation(processor), Activator.CreateInstance(PipelineType, nonPublic: true));
            if (extent != null) ExtentOf.SetValue(created.Command, extent);
            Call(AddCommand, pipeline, processor);
            Started.SetValue(pipeline, true);
            Closed.SetValue(created.Runtime, !expectsInput);
            Set(created.Info, ("InvocationName", name), ("ExpectingInput", expectsInput), ("PipelinePosition", 1), ("PipelineLength", 1), ("PipelineIterationInfo", new int[2]));
            if (extent != null) Set(created.Info, ("ScriptPosition", extent));
            return created;
        }

        /// <summary>Takes the arguments and $PSDefaultParameterValues away from the binder of a cmdlet that is being bound.</summary>
        public (List<Word> Words, IDictionary Defaults) TakeArguments()
        {
            var binder = Binder.GetValue(processor);
            var defaults = (IDictionary)BinderDefaults.GetValue(binder);
            BinderDefaults.SetValue(binder, null);
            ((IList)Unbound.GetValue(binder)).Clear();
            return (((IList)Arguments.GetValue(processor)).Cast<object>().Select(Word.From).ToList(), defaults);
        }

        /// <summary>Shares all the streams of a command in the same runspace.</summary>
        public void WriteAs(Invocation other)
        {
            foreach (var name in Pipes.Keys.Where(name => name != "Input" && other[name] != null)) this[name] = other[name];
            MergeErrorsAs(other);
        }

        public void SetCommonParameter(string name, object value) => Set(Runtime, (name, value));
        public void MergeErrorsAs(Invocation other) => ErrorMerge.SetValue(Runtime, ErrorMerge.GetValue(other.Runtime));
        public void Bind(IDictionary defaults) => Call(DoPrepare, processor, defaults);
        public void Begin() => Call(DoBegin, processor);
        public void Process() => Call(DoExecute, processor);
        public void End() => Call(DoComplete, processor);
        public void Clean() => Call(DoCleanup, Pipeline);

        /// <summary>Ends the pipeline with just this error. The engine would wrap one that a cmdlet throws.</summary>
        public PipelineStoppedException Fail(Exception error)
        {
            Call(Record, Pipeline, error, Command);
            return new();
        }
    }

    /// <summary>The part of a runspace's state that belongs to the code that is running in it.</summary>
    public sealed class EngineState(Runspace runspace)
    {
        static readonly PropertyInfo ErrorPipe = Property(ContextType, "ShellFunctionErrorOutputPipe"), InTry = Property(ContextType, "PropagateExceptionsToEnclosingStatementBlock");
        static readonly PropertyInfo[] Cleared = [Processor, Property(ContextType, "CurrentExceptionBeingHandled"),
            .. new[] { "Warning", "Verbose", "Debug", "Information" }.Select(stream => Property(ContextType, $"Expression{stream}OutputPipe"))];
        static readonly PropertyInfo[] Saved = [CurrentState, ErrorPipe, InTry, .. Cleared];
        static readonly PropertyInfo Scope = Property(TopState.PropertyType, "CurrentScope"), GlobalScope = Property(TopState.PropertyType, "GlobalScope");
        static readonly ConstructorInfo MakeScope = Need(Scope.PropertyType.GetConstructor(Any, [Scope.PropertyType]), "SessionStateScope");
        static readonly PropertyInfo Host = Property(ContextType, "InternalHost"), Interface = Property(Host.PropertyType, "InternalUI"), ErrorList = Property(ContextType, "DollarErrorVariable");
        static readonly FieldInfo Buffers = Field(Interface.PropertyType, "_informationalBuffers");
        static readonly MethodInfo AppendError = Method(ContextType, "AppendDollarError", typeof(object));
        static readonly Type PipelineBase = Engine("Runspaces.PipelineBase"), RunspaceBase = Engine("Runspaces.RunspaceBase");
        static readonly MethodInfo AddRunning = Method(RunspaceBase, "DoConcurrentCheckAndAddToRunningPipelines", PipelineBase, typeof(bool));
        static readonly MethodInfo RemoveRunning = Method(RunspaceBase, "RemoveFromRunningPipelineList", PipelineBase), Running = Method(RunspaceBase, "GetCurrentlyRunningPipeline");
        static readonly PropertyInfo PipelineThread = Property(PipelineBase, "NestedPipelineExecutionThread"), Finished = Property(PipelineBase, "PipelineFinishedEvent");

        readonly object context = Context.GetValue(runspace);
        Pipeline placeholder;

        object Top => TopState.GetValue(context);
        object UserInterface => Interface.GetValue(Host.GetValue(context));

        public bool IsOccupied { get; private set; }
        public IList Errors => ErrorList.GetValue(context) as IList ?? Array.Empty<object>();

        public void AddError(object error) => Call(AppendError, context, error);

        public object NewScope() => MakeScope.Invoke([GlobalScope.GetValue(Top)]);

        /// <returns>What puts the present state back.</returns>
        public Action Save()
        {
            var (values, scope, buffers) = (Array.ConvertAll(Saved, part => part.GetValue(context)), Scope.GetValue(Top), Buffers.GetValue(UserInterface));
            return () =>
            {
                for (var index = 0; index < values.Length; index++) Saved[index].SetValue(context, values[index]);
                Scope.SetValue(Top, scope);
                Buffers.SetValue(UserInterface, buffers);
            };
        }

        /// <summary>As at the start of a statement of the caller's: inside its try block or not, and with its host's streams.</summary>
        /// <param name="scope">Null for the global one.</param>
        public void StartAs(EngineState caller, object scope, Pipe errors)
        {
            foreach (var part in Cleared) part.SetValue(context, null);
            CurrentState.SetValue(context, Top);
            Scope.SetValue(Top, scope ?? GlobalScope.GetValue(Top));
            ErrorPipe.SetValue(context, errors?.Inner);
            InTry.SetValue(context, InTry.GetValue(caller.context));
            Buffers.SetValue(UserInterface, errors == null ? null : Buffers.GetValue(caller.UserInterface));
        }

        /// <summary>Marks the runspace as busy on this thread. In an idle one, other threads run event handlers at once.</summary>
        public void Occupy()
        {
            if (IsOccupied) return;
            if (placeholder == null) Finished.SetValue(placeholder = runspace.CreatePipeline(), new ManualResetEvent(false));
            PipelineThread.SetValue(placeholder, Thread.CurrentThread);
            Call(AddRunning, runspace, placeholder, true);
            IsOccupied = true;
        }

        /// <summary>While the runspace is busy, a script property of an object that it made takes a quarter of a second to read.</summary>
        public void Vacate()
        {
            if (!IsOccupied || Call(Running, runspace) != placeholder) return;
            Call(RemoveRunning, runspace, placeholder);
            IsOccupied = false;
        }
    }

    static void Set(object target, params (string Name, object Value)[] properties)
    {
        foreach (var (name, value) in properties) Property(target.GetType(), name).SetValue(target, value);
    }
}
