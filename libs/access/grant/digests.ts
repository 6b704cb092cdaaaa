// Hashes that tell whether something that began under one grant may go on under another.

import { hash } from 'node:crypto';
import type { Grant } from './grant.ts';

function digestOf(partsOf: (grant: Grant) => unknown[]): (grant: Grant) => string {
  const known = new WeakMap<Grant, string>();
  return (grant) => {
    const digest = known.get(grant) ?? hash('sha256', JSON.stringify(partsOf(grant)), 'base64url');
    known.set(grant, digest);
    return digest;
  };
}

/** All that a kept runspace and its sandbox are built from. What each call is held to anew is left out. */
export const sessionDigest: (grant: Grant) => string = digestOf((grant) => {
  const { approvals: _approvals, auditLevel: _level, auditOnly: _auditOnly, limits, ...built } = grant;
  // secretRules has the names too, and a grant without secrets keeps its digest over an upgrade.
  return [
    { ...built, secrets: undefined },
    limits.maxMemoryBytes,
    limits.maxProcesses,
    limits.maxScratchBytes,
  ];
});

/** All that a running script may do and use. A job that it starts must have the same. */
export const runDigest: (grant: Grant) => string = digestOf((grant) => [sessionDigest(grant), grant.limits]);
