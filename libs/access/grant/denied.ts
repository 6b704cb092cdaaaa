import type { AuditLevel } from '../../../contracts/index.ts';

/** Takes the place of a grant when the caller may run nothing. */
export class Denied {
  readonly policy = 'Denied';
  readonly profile: undefined;
  readonly auditLevel: AuditLevel = 'Violations';

  constructor(
    /** A stable word for the audit record. */
    readonly reason: string,
    readonly detail: string,
  ) {}
}
