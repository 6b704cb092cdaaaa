using System;
using System.Linq;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PwshGate;

/// <summary>A script's param() block and comment-based help, from its syntax tree. Nothing is evaluated.</summary>
static class Signature
{
    public static ReadOnlyMemory<byte> Read(string script)
    {
        var root = Parser.ParseInput(script, out var tokens, out _);
        var loaded = root.UsingStatements.Count > 0 || root.Find(node => node is ConfigurationDefinitionAst, true) != null;
        var help = root.GetHelpContent();
        return Json.Write(json =>
        {
            json.WriteBoolean("loaded", loaded);
            json.WriteOptional("synopsis", Tidy(help?.Synopsis));
            json.WriteOptional("description", Tidy(help?.Description));
            var declared = new DeclaredParameters(root);
            json.WriteOptional("defaultSet", Constants.Setting(declared.CmdletBinding, "DefaultParameterSetName") as string);
            json.WriteBoolean("takesRest", declared.All.Exists(parameter => parameter.TakesRest));
            json.WriteBoolean("dynamic", declared.IsDynamic);
            json.WriteBoolean("supportsShouldProcess", declared.SupportsShouldProcess);
            if (declared.SupportsShouldProcess) json.WriteString("confirmImpact", Impact(declared.CmdletBinding).ToString());
            json.WriteObjects("common", declared.All.Where(parameter => parameter.Source != ParameterSource.Script), parameter =>
            {
                json.WriteString("name", parameter.Name);
                json.WriteStrings("aliases", parameter.Aliases);
                json.WriteBoolean("isSwitch", parameter.Type.IsFlag);
            });
            json.WriteObjects("parameters", root.ParamBlock?.Parameters.ToList() ?? [], parameter =>
            {
                new SignatureParameter(parameter).WriteTo(json);
                json.WriteOptional("description", Tidy(Describe(parameter, help, tokens)));
            });
        });
    }

    static ConfirmImpact Impact(AttributeAst binding) =>
        Constants.Setting(binding, "ConfirmImpact") is { } written && LanguagePrimitives.TryConvertTo(written, out ConfirmImpact impact) ? impact : ConfirmImpact.Medium;

    static string Describe(ParameterAst parameter, CommentHelpInfo help, Token[] tokens)
    {
        if (help?.Parameters?.TryGetValue(parameter.Name.VariablePath.UserPath.ToUpperInvariant(), out var text) == true) return text;
        var message = FunctionDetails.Named(parameter.Attributes, "Parameter").Select(attribute => Constants.Setting(attribute, "HelpMessage")).OfType<string>().FirstOrDefault();
        if (message != null) return message;
        var before = tokens.TakeWhile(token => token.Extent.StartOffset < parameter.Extent.StartOffset).Reverse();
        // A comment on the line of the last comma speaks of the parameter before.
        var gap = before.TakeWhile(token => token.Kind is TokenKind.Comment or TokenKind.NewLine).Reverse().SkipWhile(token => token.Kind == TokenKind.Comment);
        return string.Join("\n", gap.Where(token => token.Kind == TokenKind.Comment).Select(token => token.Text.StartsWith("<#") ? token.Text[2..^2] : token.Text.TrimStart('#')));
    }

    static string Tidy(string text) =>
        string.IsNullOrWhiteSpace(text) ? null : string.Join("\n", text.Trim().Split('\n').Select(line => line.Trim()));
}
