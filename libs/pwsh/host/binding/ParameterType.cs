using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Numerics;
using System.Security;

namespace PwshGate;

/// <summary>A parameter's type, taken apart.</summary>
/// <param name="Item">Of one value, or of one item of a list. Null when only the run can find it.</param>
sealed record ParameterType(Type Item, bool IsList, bool IsNullable)
{
    public static readonly Type[] Integers = [typeof(sbyte), typeof(byte), typeof(short), typeof(ushort), typeof(int), typeof(uint), typeof(long), typeof(ulong)];
    static readonly Type[] Lists = [typeof(List<>), typeof(IList<>), typeof(IEnumerable<>), typeof(ICollection<>), typeof(HashSet<>), typeof(System.Collections.ObjectModel.Collection<>)];

    public bool IsInteger => Integers.Contains(Item) || Item == typeof(BigInteger);
    public bool IsFlag => Item == typeof(bool) || Item == typeof(SwitchParameter);
    public bool IsSecret => Item == typeof(SecureString) || Item == typeof(PSCredential);

    public static ParameterType Of(ParameterAst parameter)
    {
        var name = parameter.Attributes.OfType<TypeConstraintAst>().FirstOrDefault()?.TypeName;
        var type = Of(name == null ? typeof(object) : name.GetReflectionType());
        if (type.Item == typeof(object) && FunctionDetails.Named(parameter.Attributes, "Credential").Any()) return type with { Item = typeof(PSCredential) };
        return name?.IsArray == true ? type with { IsList = true } : type;
    }

    public static ParameterType Of(Type type)
    {
        var isList = true;
        if (type?.IsArray == true) type = type.GetElementType();
        else if (type == typeof(Array) || type == typeof(ArrayList)) type = typeof(object);
        else if (type?.IsConstructedGenericType == true && Lists.Contains(type.GetGenericTypeDefinition())) type = type.GenericTypeArguments[0];
        else isList = false;
        return type != null && Nullable.GetUnderlyingType(type) is { } inner ? new(inner, isList, true) : new(type, isList, false);
    }
}
