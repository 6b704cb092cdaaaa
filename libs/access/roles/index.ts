// Finds which roles a user has, and checks passwords and app tokens against their stored hashes.
export { appTokenId, isTokenOf, newAppToken } from './app-token.ts';
export { findCycles } from './cycles.ts';
export { isOwner, newOwner, ownerOf, withNameRule } from './owners.ts';
export { hashPassword, verifyPassword } from './passwords.ts';
export { defaultRouteOf, RoleDirectory, requestLimitOf } from './role-directory.ts';
