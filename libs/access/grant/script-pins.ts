import { createHash, hash } from 'node:crypto';
import type { ScriptItem } from '../../../contracts/index.ts';
import { savedForms } from '../../base/text/index.ts';

type Pinned = Pick<ScriptItem, 'body' | 'includedFiles' | 'fileSha256' | 'runAs'>;

/** No text starts with these bytes in any encoding, so no lone script has the pin of one with files. */
const listMark = Buffer.from([0xff, 0x00, 0x00, 0x00]);

const savedHashes = new WeakMap<Pinned, string[]>();

const isTextAlone = ({ includedFiles = [], runAs }: Pinned): boolean =>
  includedFiles.length === 0 && runAs === undefined;

/** Of the text as UTF-8. */
export const scriptHash = (body: string): string => hash('sha256', body);

/** Covers the text, the included files and runAs. It is the audit log's scriptHash too. */
export function scriptPin(script: Pinned): string {
  const { body = '', includedFiles = [], runAs } = script;
  if (isTextAlone(script)) return scriptHash(body);
  const lines = includedFiles.map(({ path, sha256 }) => `${sha256}  ${path}\n`);
  if (runAs !== undefined) lines.push(`runAs ${runAs.toLowerCase()}\n`);
  return createHash('sha256')
    .update(listMark)
    .update(`${scriptHash(body)}\n${lines.join('')}`)
    .digest('hex');
}

/** A script that is only its text also meets the `sha256sum` of any file that reads as its text. */
export function meetsPin(script: Pinned, pin: string): boolean {
  const { body, fileSha256 } = script;
  if (body === undefined) return false;
  if (pin === scriptPin(script)) return true;
  if (!isTextAlone(script)) return false;
  const hashes = savedHashes.get(script) ?? savedForms(body).map((bytes) => hash('sha256', bytes));
  savedHashes.set(script, hashes);
  return pin === fileSha256 || hashes.includes(pin);
}
