using System;
using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Runspaces;
using System.Threading;

namespace PwshGate;

/// <summary>
/// Carries what the real command writes to wherever the script has sent its stand-in's streams. A warning or its like that
/// is not redirected goes straight to the host, where no script can read it.
/// </summary>
sealed class StreamRelay
{
    readonly Internals.Invocation standIn;
    readonly PrivilegedRunspace privileged;
    readonly Action<Action> deliver;
    readonly Detacher detacher;

    /// <param name="deliver">Runs its argument in the script's runspace.</param>
    public StreamRelay(Internals.Invocation standIn, PrivilegedRunspace privileged, Action<Action> deliver)
    {
        (this.standIn, this.privileged, this.deliver) = (standIn, privileged, deliver);
        detacher = new Detacher(standIn.Info, standIn.Extent);
        Errors = PipeTo("ErrorOutput");
    }

    public Internals.Pipe Errors { get; }

    public Exception Detach(Exception error) => (Exception)detacher.Copy(error);

    public void Connect(Internals.Invocation real)
    {
        (real["Output"], real["ErrorOutput"]) = (PipeTo("Output"), Errors);
        real.MergeErrorsAs(standIn);
        foreach (var name in new[] { "WarningOutput", "VerboseOutput", "DebugOutput", "InformationOutput" })
        {
            if (standIn[name] != null) real[name] = PipeTo(name);
        }
        foreach (var stream in new[] { "Error", "Warning", "Information" })
        {
            real["Output"].AddVariable(stream, Collector(record => standIn["Output"].AddToVariables(stream, record)));
        }
    }

    /// <summary>Unlike a cmdlet's, a function's -ErrorVariable collects only while one of its blocks runs.</summary>
    public void ConnectErrorVariable(Internals.Invocation real)
    {
        if (standIn.ErrorVariable is not { } variable) return;
        standIn["Output"].RemoveVariable("Error", variable);
        real.ErrorVariable = Collector(record => variable.Add(record));
    }

    /// <returns>What adds the command's latest errors to the script's $Error.</returns>
    public Action NewErrors()
    {
        var errors = privileged.TakeErrors().FindAll(error => error is ErrorRecord or Exception).ConvertAll(detacher.Copy);
        return () => errors.ForEach(privileged.AddCallerError);
    }

    IList Collector(Action<object> add) => new ListInto(record =>
    {
        var copy = detacher.Copy(record);
        deliver(() => add(copy));
    });

    Internals.Pipe PipeTo(string name) => Internals.Pipe.To(new WriterInto(item =>
    {
        var wrapped = item as PSObject;
        var isOutput = wrapped == null || Internals.StreamOf(wrapped) is "None" or "Information";
        if (Detacher.IsRecord(wrapped?.BaseObject ?? item)) item = wrapped == null ? detacher.Copy(item) : Internals.InStreamOf(wrapped, detacher.Copy(item));
        deliver(() => standIn[name].Add(item, isOutput));
    }));

    sealed class ListInto(Action<object> take) : ArrayList
    {
        public override int Add(object value)
        {
            take(value);
            return 0;
        }
    }

    sealed class WriterInto(Action<object> take) : PipelineWriter
    {
        public override WaitHandle WaitHandle => null;
        public override bool IsOpen => true;
        public override int Count => 0;
        public override int MaxCapacity => int.MaxValue;

        public override void Close() { }
        public override void Flush() { }

        public override int Write(object item)
        {
            take(item);
            return 1;
        }

        public override int Write(object item, bool enumerateCollection)
        {
            if (!enumerateCollection || LanguagePrimitives.GetEnumerable(item) is not { } items) return Write(item);
            var count = 0;
            foreach (var one in items) count += Write(one);
            return count;
        }
    }
}
