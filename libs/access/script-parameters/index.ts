export { checkArguments, type PatternJudge } from './check-arguments.ts';
export { argumentsSchema, type ScriptDescription } from './schema.ts';
