import type { AuditAction, AuditRecord } from './index.ts';

/** What happened, in terms that each format has a class for. */
export type AuditActivity =
  | 'logon'
  | 'create'
  | 'read'
  | 'delete'
  | 'call'
  | 'execute'
  | 'itemCreate'
  | 'itemUpdate'
  | 'itemDelete'
  | 'upload'
  | 'replace'
  | 'download';

/** `noted` has no outcome of its own. `observed` would have been refused, and was let pass. */
export type Outcome = 'done' | 'allowed' | 'failed' | 'refused' | 'observed' | 'noted';

export interface Meaning {
  activity: AuditActivity;
  outcome: Outcome;
  message: string;
}

const meanings: Record<AuditAction, [AuditActivity, Outcome, message: string]> = {
  requestReceived: ['call', 'noted', 'A request arrived'],
  // One login has several records. Only its last is a logon, so that a count of logons is right.
  authenticated: ['logon', 'done', 'The caller logged in'],
  authRejected: ['logon', 'refused', 'A login was refused'],
  signedIn: ['create', 'done', 'A browser was signed in'],
  signedOut: ['delete', 'done', 'A browser was signed out'],
  bearerAuthSuccess: ['call', 'done', 'A token was accepted'],
  bearerAuthFailed: ['call', 'refused', 'A token was refused'],
  bearerAuthError: ['call', 'failed', 'A token could not be read'],
  apiKeyValidated: ['call', 'done', 'A token was signed by a usable key'],
  deprecatedAuth: ['call', 'observed', 'Credentials came in the query'],
  userUnauthorized: ['call', 'refused', 'The caller may not use this service'],
  apiKeyDenied: ['call', 'refused', 'The key has no usable grant'],
  pathTraversalBlocked: ['call', 'refused', 'A path outside its root was refused'],
  itemCreated: ['itemCreate', 'done', 'An item was created'],
  itemChanged: ['itemUpdate', 'done', 'An item was changed'],
  itemRemoved: ['itemDelete', 'done', 'An item was removed'],
  itemRejected: ['itemUpdate', 'failed', 'An item file has an error'],
  holdingRemoved: ['itemDelete', 'done', "A caller's job, blob or kept answer was removed"],
  secretRead: ['read', 'done', 'A script read a secret'],
  secretBlocked: ['read', 'refused', 'A run was refused a secret'],
  commandBlocked: ['execute', 'refused', 'A command was refused'],
  scriptRejected: ['execute', 'refused', "The service's allowlist refused a script"],
  scriptRejectedByPolicy: ['execute', 'refused', 'A policy or a profile refused a script'],
  scriptNotApproved: ['execute', 'refused', 'A stored script is not approved'],
  pathBlocked: ['call', 'refused', 'A path rule refused an item'],
  hostBlocked: ['call', 'refused', 'A script was kept from a host'],
  fileUploaded: ['upload', 'done', 'A file was uploaded'],
  fileDownloaded: ['download', 'done', 'A file was downloaded'],
  mediaUploaded: ['upload', 'done', 'A blob was uploaded'],
  mediaUpdated: ['replace', 'done', 'A blob was replaced'],
  mediaDownloaded: ['download', 'done', 'A blob was downloaded'],
  throttled: ['call', 'refused', 'The key is past its request limit'],
  throttleBypassed: ['call', 'observed', 'The key went past its request limit'],
  sessionOwnershipMismatch: ['call', 'refused', "A call named another caller's session"],
  scriptApproved: ['create', 'allowed', 'A stored script was approved'],
  policyAudit: ['create', 'allowed', 'A script was granted and queued'],
  scriptStarting: ['execute', 'noted', 'A script is about to run'],
  scriptCompleted: ['execute', 'done', 'A script ran to its end'],
  scriptFailed: ['execute', 'failed', 'A script did not run to its end'],
  sessionCleanup: ['delete', 'done', 'A session was cleaned up'],
  sessionEnded: ['delete', 'done', 'A session ended'],
  jobQueued: ['create', 'done', 'A job was accepted'],
  jobRequest: ['read', 'noted', 'A caller asked about jobs'],
  connectionTest: ['read', 'done', 'A caller tested the connection'],
  scriptsDescribed: ['read', 'done', 'A caller listed or described scripts'],
  resultReplayed: ['read', 'done', 'A retry got the first result'],
  scriptDetail: ['create', 'noted', 'Details of a granted script'],
  requestDetail: ['create', 'noted', 'Details of a granted request'],
  responseDetail: ['call', 'noted', 'A caller was answered'],
};

/** What a record says, in the terms that the SIEM formats share. */
export function meaningOf({ action, enforced, reason }: AuditRecord): Meaning {
  // A newer release may have written an action that this one lacks.
  const [activity, outcome, message] = meanings[action] ?? ['call', 'noted', action];
  if (enforced === false) return { activity, outcome: 'observed', message: `Not enforced: ${message}` };
  if (action === 'jobRequest' && (reason === 'cancel' || reason === 'remove'))
    return { activity: 'delete', outcome, message: `A caller asked to ${reason} a job` };
  return { activity, outcome, message };
}
