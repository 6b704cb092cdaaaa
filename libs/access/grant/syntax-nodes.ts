import { words } from './names.ts';
import type { Objection } from './objection.ts';

/** Nodes that only compute, and those whose facts the gate judges one by one. Any other node is refused. */
export const judgedNodes: ReadonlySet<string> = new Set(
  words(`
    ScriptBlock NamedBlock ParamBlock Parameter StatementBlock FunctionDefinition Attribute NamedAttributeArgument
    TypeConstraint IfStatement ForStatement ForEachStatement WhileStatement DoWhileStatement DoUntilStatement
    SwitchStatement TryStatement CatchClause TrapStatement BreakStatement ContinueStatement ReturnStatement
    ExitStatement ThrowStatement AssignmentStatement UsingStatement Pipeline PipelineChain Command CommandExpression
    CommandParameter MergingRedirection FileRedirection BinaryExpression UnaryExpression TernaryExpression
    ConvertExpression AttributedExpression TypeExpression MemberExpression InvokeMemberExpression IndexExpression
    VariableExpression UsingExpression ConstantExpression StringConstantExpression ExpandableStringExpression
    ScriptBlockExpression ArrayLiteral ArrayExpression Hashtable ParenExpression SubExpression
    ErrorStatement ErrorExpression`).map((name) => `${name}Ast`),
);

const classes: Objection = {
  what: '(class or enum)',
  advice: "A class's code can run outside the script's limits. Use a hashtable and functions.",
};

export const refusedNodes: Record<string, Objection> = {
  TypeDefinitionAst: classes,
  PropertyMemberAst: classes,
  FunctionMemberAst: classes,
  BaseCtorInvokeMemberExpressionAst: classes,
  ConfigurationDefinitionAst: {
    what: '(configuration)',
    advice: 'It loads DSC modules. Call the commands directly.',
  },
  DynamicKeywordStatementAst: {
    what: '(dynamic keyword)',
    advice: 'It runs code from a module. Call the commands directly.',
  },
  DataStatementAst: {
    what: '(data section)',
    advice: 'It changes the language mode. Assign the value to a variable.',
  },
  BlockStatementAst: {
    what: '(workflow block)',
    advice: 'Workflows are not supported. Use plain statements.',
  },
};
