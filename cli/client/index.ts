export {
  type CredentialOptions,
  credentialHelp,
  credentialOptions,
  loginHelp,
  loginOptions,
} from './credential-options.ts';
export { ExitError, exitCodeFor, exitCodes, usageError } from './exit-codes.ts';
