using System.Collections;
using System.Linq;
using System.Management.Automation;

namespace PwshGate;

/// <summary>What Get-SecretInfo tells of a secret. It has the properties of SecretManagement's class of this name.</summary>
public sealed class SecretInformation
{
    internal SecretInformation(string name, string type) => (Name, Type) = (name, type);

    public string Name { get; }
    public string Type { get; }
    public string VaultName => "pwshgate";
    public Hashtable Metadata { get; } = new();

    public override string ToString() => Name;
}

[Cmdlet("Get", "Secret", DefaultParameterSetName = "Name")]
public sealed class GetSecret : PSCmdlet
{
    [Parameter(Position = 0, Mandatory = true, ValueFromPipeline = true, ParameterSetName = "Name")]
    public string Name { get; set; }

    /// <summary>Ignored, so that a script which names its old vault runs unchanged.</summary>
    [Parameter(Position = 1, ParameterSetName = "Name")]
    public string Vault { get; set; }

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = "Info")]
    public SecretInformation InputObject { get; set; }

    [Parameter]
    public SwitchParameter AsPlainText { get; set; }

    protected override void ProcessRecord()
    {
        var name = ParameterSetName == "Info" ? InputObject.Name : Name;
        object secret;
        try
        {
            secret = Secrets.Read(name, AsPlainText);
        }
        catch (ItemNotFoundException error)
        {
            WriteError(new ErrorRecord(error, "GetSecretNotFound", ErrorCategory.ObjectNotFound, name));
            return;
        }
        WriteObject(secret);
    }
}

[Cmdlet("Get", "SecretInfo")]
public sealed class GetSecretInfo : PSCmdlet
{
    [Parameter(Position = 0)]
    [SupportsWildcards]
    public string Name { get; set; }

    /// <summary>Ignored, as for Get-Secret.</summary>
    [Parameter(Position = 1)]
    public string Vault { get; set; }

    protected override void EndProcessing()
    {
        var pattern = new WildcardPattern(string.IsNullOrEmpty(Name) ? "*" : Name, WildcardOptions.IgnoreCase);
        WriteObject(Secrets.List().Where(secret => pattern.IsMatch(secret.Name)), enumerateCollection: true);
    }
}
