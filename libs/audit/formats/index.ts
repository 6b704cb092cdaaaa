// Turns an audit record into the formats that a SIEM reads.
import type { AuditFormat, AuditRecord } from '../../../contracts/index.ts';
import { toEcs } from './ecs.ts';
import { toOcsf } from './ocsf.ts';

export { shorterForms } from './shorten.ts';

/** Each keeps the record's id and every field. A field without a value is undefined, which JSON leaves out. */
export const auditFormats: Record<AuditFormat, (record: AuditRecord) => object> = {
  pwshgate: (record) => record,
  ocsf: toOcsf,
  ecs: toEcs,
};
