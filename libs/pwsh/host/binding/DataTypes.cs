using System;
using System.Collections;
using System.Collections.Specialized;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>
/// The types that only hold a value. The binder converts to any other by calling its constructor or its setters, so a text
/// for an [IO.StreamWriter] would empty that file before the script's first line.
/// </summary>
static class DataTypes
{
    static readonly Type[] Known =
    [
        typeof(object), typeof(string), typeof(decimal), typeof(System.Numerics.BigInteger), typeof(SwitchParameter), typeof(Guid),
        typeof(DateTime), typeof(DateTimeOffset), typeof(DateOnly), typeof(TimeOnly), typeof(TimeSpan), typeof(Version), typeof(SemanticVersion),
        typeof(Uri), typeof(System.Net.IPAddress), typeof(System.Net.IPEndPoint), typeof(System.Net.Mail.MailAddress),
        typeof(System.Net.NetworkInformation.PhysicalAddress), typeof(System.Globalization.CultureInfo), typeof(System.Text.RegularExpressions.Regex),
        typeof(System.IO.FileInfo), typeof(System.IO.DirectoryInfo), typeof(System.Xml.XmlDocument), typeof(System.Security.SecureString), typeof(PSCredential),
        typeof(PSObject), typeof(PSCustomObject), typeof(Array), typeof(ArrayList), typeof(IList), typeof(Hashtable), typeof(IDictionary), typeof(OrderedDictionary),
    ];

    /// <returns>The name of the parameter's first type that is not one of them, or null.</returns>
    public static string OtherIn(ParameterAst parameter) =>
        parameter.Attributes.OfType<TypeConstraintAst>().Select(constraint => constraint.TypeName)
            .FirstOrDefault(name => !Includes(name.GetReflectionType()) && !IsOwnEnum(name, parameter))?.FullName;

    static bool Includes(Type type) => type switch
    {
        null => false,
        { IsArray: true } => Includes(type.GetElementType()),
        { IsConstructedGenericType: true } => (Nullable.GetUnderlyingType(type) != null || type.Namespace is "System.Collections.Generic" or "System.Collections.ObjectModel")
            && type.GenericTypeArguments.All(Includes),
        _ => type.IsPrimitive || type.IsEnum || Known.Contains(type),
    };

    static bool IsOwnEnum(ITypeName name, ParameterAst parameter) => parameter.Parent.Parent.Find(
        node => node is TypeDefinitionAst { IsEnum: true } own && own.Name.Equals(((name as ArrayTypeName)?.ElementType ?? name).FullName, StringComparison.OrdinalIgnoreCase),
        searchNestedScriptBlocks: false) != null;
}
