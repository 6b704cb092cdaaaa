// Runs an admin's policy scripts and authentication script, in workers that no caller's script shares.
export { EnvironmentUnavailable, type ScriptedRole, SecurityEnvironment } from './environment.ts';
