import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { createFile } from '../../base/files/index.ts';
import { isError, parseYaml, quote, Report } from '../../base/yaml-file/index.ts';
import { locator } from '../../settings/index.ts';
import { itemKey } from './item-key.ts';
import { slugOf, takenNamesIn } from './new-names.ts';
import { newSecret } from './new-secret.ts';
import { readItem } from './read-item.ts';

/** As typed on the command line. */
export interface KeyRequest {
  name: string;
  policy: string;
  user: string;
  expires?: string | undefined;
  limit?: string | undefined;
  window?: string | undefined;
}

export interface NewKey {
  name: string;
  accessKeyId: string;
  /** The item, secret included. */
  yaml: string;
}

/** Throws unless the loader would accept the item. */
export function newKey(request: KeyRequest): NewKey {
  const blank = (['name', 'policy', 'user', 'expires', 'limit', 'window'] as const).find(
    (field) => request[field]?.trim() === '' || /\p{Cc}/u.test(request[field] ?? ''),
  );
  if (blank) throw new Error(`The ${blank} must be one line of text, and not empty.`);
  const accessKeyId = `${slugOf(request.name, 'key')}_${randomBytes(4).toString('hex')}`;
  const fields = {
    kind: 'ApiKey',
    name: request.name,
    accessKeyId,
    sharedSecret: newSecret(),
    policy: request.policy,
    impersonateUser: request.user,
    expires: request.expires,
    requestLimit: asNumber(request.limit),
    throttleWindow: asNumber(request.window),
  };
  const yaml = stringify(fields, { lineWidth: 0 });
  const mistakes = mistakesIn(yaml);
  if (mistakes.length > 0) throw new Error(mistakes.join('\n'));
  return { name: request.name, accessKeyId, yaml };
}

/** Writes the key to a new file in `itemsDir` that only its owner can read, and returns the file's path. */
export function saveKey({ name, accessKeyId, yaml }: NewKey, itemsDir: string): string {
  const folder = resolve(itemsDir);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${folder} is not a folder. Name the items folder, or make one with: pwshgate init`);
  }
  const taken = takenNamesIn(folder).get(itemKey('ApiKey', name));
  if (taken) throw new Error(`A key named ${quote(name)} exists already, at ${taken.file}:${taken.line}.`);
  for (const stem of [slugOf(name, 'key'), accessKeyId]) {
    const file = join(folder, `${stem}.key.yaml`);
    if (createFile(file, yaml, 0o600)) return file;
  }
  throw new Error(`${folder} has no free file name for the key.`);
}

/** Anything but digits stays text, for the loader to refuse. */
function asNumber(text: string | undefined): number | string | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : text;
}

function mistakesIn(yaml: string): string[] {
  const { documents, findings } = parseYaml(yaml, 'key');
  const report = new Report({ file: 'key', line: 0 });
  const files = new Set<string>();
  const context = { report, env: {}, locate: locator(undefined, report), references: [] };
  for (const document of documents)
    readItem(document, { ...context, secretFiles: files, scriptFiles: files });
  return [...findings, ...report.findings].filter(isError).map(({ message }) => message);
}
