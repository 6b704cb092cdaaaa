using System;
using System.IO;
using System.Threading;

namespace PwshGate;

/// <summary>
/// Notices from outside the script's thread that a run has passed a limit, so that the caller still gets the
/// output so far. It is not what enforces them: the executor and the sandbox do, whatever happens in here.
/// </summary>
static class Watchdog
{
    const int LookEveryMs = 50;
    const int NoSpaceLeft = 28;

    static volatile Run watched;

    static Watchdog()
    {
        new Thread(Watch) { IsBackground = true }.Start();
        // A script can catch these, so they are looked at when they are thrown.
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) =>
        {
            if (thrown.Exception is OutOfMemoryException) watched?.NoteLimit("maxMemoryBytes");
            if (thrown.Exception is IOException { HResult: NoSpaceLeft } error && error.Message.Contains(ProcessState.Scratch)) watched?.NoteLimit("maxScratchBytes");
        };
    }

    public static void Watch(Run run) => watched = run;

    static void Watch()
    {
        while (!Posix.ParentIsGone)
        {
            Thread.Sleep(LookEveryMs);
            try
            {
                watched?.CheckLimits();
            }
            catch (OutOfMemoryException)
            {
                Environment.FailFast("Out of memory.");
            }
        }
        Posix.EndProcessGroup();
    }
}
