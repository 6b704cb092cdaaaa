import type { AuditLevel } from '../../../contracts/index.ts';

/** The sentinel under which nothing runs. */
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
