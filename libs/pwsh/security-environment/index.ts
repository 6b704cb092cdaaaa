export { EnvironmentUnavailable, type ScriptedRole, SecurityEnvironment } from './environment.ts';
export { localEnvironment, rolesByScript } from './offline.ts';
