import { generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AuditRecord } from '../../contracts/index.ts';
import { trust, verifyLogs } from '../../libs/audit/log/index.ts';
import { createLog } from '../../libs/base/service/index.ts';
import { LogFile, type LogOptions } from '../../services/audit/log-file.ts';
import { tempFolder } from './temp-folder.ts';

export const record = (id: number | string, fields: Partial<AuditRecord> = {}): AuditRecord => ({
  v: 1,
  id: `${id}`,
  time: '2026-01-01T00:00:00.000Z',
  action: 'requestReceived',
  requestId: 'r',
  ...fields,
});

export const range = (from: number, to: number): number[] =>
  Array.from({ length: to - from + 1 }, (_, step) => from + step);

/** One log's folder, with its key and a witness in memory. */
export class LogBench {
  key = generateKeyPairSync('ed25519').privateKey;
  witnessed: string | undefined;

  constructor(readonly folder: string = tempFolder()) {}

  open(options: Partial<LogOptions> = {}): Promise<LogFile> {
    return LogFile.open(this.folder, {
      rotateBytes: 1000,
      keepDays: 30,
      checkpointSeconds: 3600,
      replica: 'one',
      key: this.key,
      formerKeys: [],
      witness: {
        latest: async () => this.witnessed,
        keep: async (checkpoint) => {
          this.witnessed = JSON.stringify(checkpoint);
        },
      },
      log: createLog('audit', 'silent'),
      release: () => undefined,
      ...options,
    });
  }

  /** Oldest first. */
  files(): string[] {
    const names = readdirSync(this.folder).filter((name) => name.startsWith('audit'));
    return names.sort().map((name) => join(this.folder, name));
  }

  ids(): number[] {
    const lines = this.files().flatMap((file) => readFileSync(file, 'utf8').split('\n').slice(0, -1));
    return lines.map((line) => Number(JSON.parse(line).id));
  }

  verify(...outside: (string | undefined)[]): ReturnType<typeof verifyLogs> {
    const given = outside.map((json = '') => ({ json, file: 'outside', line: 1 }));
    return verifyLogs([this.folder], trust([this.key]), given);
  }
}
