import type { AuditLevel, ItemKind } from '../../../contracts/index.ts';

/** Takes the place of a grant when the caller may run nothing. */
export class Denied {
  readonly policy = 'Denied';
  readonly profile: undefined;
  readonly auditLevel: AuditLevel = 'Violations';

  constructor(
    /** A stable word for the audit record. */
    readonly reason: string,
    readonly detail: string,
    /** The item at fault. Only the audit and an Administrator are told of it. */
    readonly item?: { kind: ItemKind; name: string; fault: string },
  ) {}

  get detailForAdministrator(): string {
    return this.item
      ? `${this.detail} The ${this.item.kind} '${this.item.name}' ${this.item.fault}.`
      : this.detail;
  }
}
