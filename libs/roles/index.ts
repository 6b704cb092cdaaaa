export { appTokenId, isTokenOf, newAppToken } from './app-token.ts';
export { type BuiltInRole, builtInRoleNames, holds, isBuiltInRole } from './built-in.ts';
export { findCycles } from './cycles.ts';
export { Directory, defaultRouteOf, principalId, requestLimitOf } from './directory.ts';
export { hashPassword, verifyPassword } from './passwords.ts';
export { isUserName } from './user-name.ts';
export { weaknessOf } from './weakness.ts';
