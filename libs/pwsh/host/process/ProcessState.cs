using System;
using System.Collections;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Management.Automation;
using System.Text.Json;

namespace PwshGate;

/// <summary>What outlives a runspace: the environment, the current folder, the culture and the scratch files.</summary>
static class ProcessState
{
    const int PageBytes = 4096;

    static readonly EnumerationOptions Everything = new() { AttributesToSkip = 0 };
    static readonly CultureInfo Culture = CultureInfo.CurrentCulture;
    static readonly CultureInfo UICulture = CultureInfo.CurrentUICulture;
    static IDictionary environment;
    static string[] installedModuleFolders;

    public static string Scratch { get; private set; }
    /// <summary>Where the executor puts a stored script and its files. Null in a worker that runs none.</summary>
    public static string ScriptFolder { get; private set; }
    /// <summary>The scratch folder, and what the sandbox lists under `write`.</summary>
    public static string[] WritableFolders { get; private set; }
    public static string[] ProgramFolders { get; private set; }
    public static string[] ModuleFolders { get; private set; }
    /// <summary>Without those that come with PowerShell.</summary>
    public static string[] OwnModuleFolders { get; private set; }
    public static string ProgramPath => string.Join(Path.PathSeparator, ProgramFolders);

    public static void Adopt(JsonElement setup)
    {
        Scratch = setup.Text("scratch");
        ScriptFolder = setup.Text("scriptFolder");
        WritableFolders = [Scratch, .. setup.Strings("write") ?? []];
        ProgramFolders = setup.Strings("programFolders");
        OwnModuleFolders = setup.Strings("modulePaths");
        ModuleFolders = installedModuleFolders = OwnModuleFolders.Append(Path.Combine(Path.GetDirectoryName(typeof(PSObject).Assembly.Location), "Modules"))
            .Append(Path.Combine(AppContext.BaseDirectory, "Modules")).Where(Directory.Exists).Distinct().ToArray();
        Posix.HoldOnToDescendants(setup.GetProperty("maxTasks").GetInt64());
        RestoreModulePath();
        Environment.SetEnvironmentVariable("PATH", ProgramPath);
        environment = Environment.GetEnvironmentVariables();
    }

    /// <summary>Opening a runspace adds the user's and the machine's module folders. Scripts get neither.</summary>
    public static void RestoreModulePath() => Environment.SetEnvironmentVariable("PSModulePath", string.Join(Path.PathSeparator, ModuleFolders));

    /// <summary>Has modules looked for in this folder before all others, or with null in the installed ones alone.</summary>
    public static void PreferModulesIn(string folder) => ModuleFolders = folder == null ? installedModuleFolders : [folder, .. installedModuleFolders];

    /// <returns>Whether the process is as it was.</returns>
    public static bool Reset()
    {
        foreach (string name in Environment.GetEnvironmentVariables().Keys)
        {
            if (!environment.Contains(name)) Environment.SetEnvironmentVariable(name, null);
        }
        foreach (DictionaryEntry variable in environment) Environment.SetEnvironmentVariable((string)variable.Key, (string)variable.Value);
        (CultureInfo.CurrentCulture, CultureInfo.CurrentUICulture) = (Culture, UICulture);
        (CultureInfo.DefaultThreadCurrentCulture, CultureInfo.DefaultThreadCurrentUICulture) = (null, null);
        try
        {
            Environment.CurrentDirectory = Scratch;
            foreach (var entry in new DirectoryInfo(Scratch).GetFileSystemInfos("*", Everything))
            {
                if (entry is DirectoryInfo folder) folder.Delete(recursive: true);
                else entry.Delete();
            }
            return !Posix.HasChildren;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>Counts whole pages, so that a great many empty files count too.</summary>
    public static long ScratchBytes() => BytesIn(new DirectoryInfo(Scratch));

    static long BytesIn(DirectoryInfo folder)
    {
        long bytes = 0;
        try
        {
            foreach (var entry in folder.EnumerateFileSystemInfos("*", Everything))
            {
                bytes += Math.Max(1, ((entry as FileInfo)?.Length ?? 0) + PageBytes - 1 >> 12) * PageBytes;
                if (entry is DirectoryInfo inner && inner.LinkTarget == null) bytes += BytesIn(inner);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The script is changing the folder. The next look sees the result.
        }
        return bytes;
    }
}
