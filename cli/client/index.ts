// Calls a running gateway for the commands: finds credentials, sends the request, and turns a failure into a
// message and an exit code.
export { askAdminApi } from './admin-api.ts';
export { type AdminOptions, withAdminOptions } from './admin-options.ts';
export type { CopyOptions } from './copy.ts';
export {
  type CredentialOptions,
  credentialHelp,
  credentialOptions,
  loginHelp,
  loginOptions,
} from './credential-options.ts';
export { ExitError, exitCodes, usageError } from './exit-codes.ts';
export type { JobStatus, JobsApi } from './jobs-api.ts';
export type { Posted } from './post.ts';
export type { RunRequestOptions } from './run-request.ts';
