// Describes a stored script's parameters as a JSON Schema, and checks a caller's arguments against them.
export { checkArguments } from './check-arguments.ts';
export { argumentsSchema, type ScriptDescription } from './schema.ts';
