import { randomUUID } from 'node:crypto';
import type { AuditRecord } from '../../contracts/index.ts';

export const awkwardText = 'a\n12 <13>1 - forged\r\n] " \\ \0 Zoë 日本語 😀';

export function record(fields: Partial<AuditRecord> = {}): AuditRecord {
  const time = new Date().toISOString();
  return { v: 1, id: randomUUID(), time, action: 'authenticated', requestId: randomUUID(), ...fields };
}

export const records = (count: number, fields = {}) => Array.from({ length: count }, () => record(fields));

export const idsOf = (list) => list.map(({ id }) => id);
