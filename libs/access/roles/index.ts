export {
  type BuiltInRole,
  builtInRoleNames,
  holds,
  isBuiltInRole,
} from '../../../contracts/built-in-roles.ts';
export { weaknessOf } from '../../../contracts/password-weakness.ts';
export { appTokenId, isTokenOf, newAppToken } from './app-token.ts';
export { findCycles } from './cycles.ts';
export { Directory, defaultRouteOf, requestLimitOf } from './directory.ts';
export {
  formerOwnerOf,
  isNameOf,
  isOwner,
  nameId,
  newOwner,
  ownerOf,
  principalId,
  type UserName,
  withNameRule,
} from './owners.ts';
export { hashPassword, verifyPassword } from './passwords.ts';
export { isUserName } from './user-name.ts';
