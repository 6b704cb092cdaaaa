// Describes a stored script's parameters as a JSON Schema, and checks a caller's arguments against them.
export { auditAdvice, auditedArguments } from './audited-arguments.ts';
export { checkArguments } from './check-arguments.ts';
export { undeclaredInput } from './only-declared.ts';
export { argumentsSchema, type ScriptDescription } from './schema.ts';
