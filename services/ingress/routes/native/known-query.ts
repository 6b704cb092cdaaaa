import { quoted } from '../../http/caller-text.ts';
import { reject } from '../../http/reject.ts';
import type { Visit } from '../../http/visit.ts';

export type QueryValues = Record<string, string>;

/** A name that is ignored, such as dryRun, could let a change pass that was not meant. */
export function readQuery({ query }: Visit, known: string[] = []): QueryValues {
  const values: QueryValues = {};
  for (const { name: written, value } of query.checked('query')) {
    const name = known.find((each) => each.toLowerCase() === written.toLowerCase());
    if (!name)
      reject(
        'bad-request',
        `The query has ${quoted(written)}, but this route takes ${known.join(', ') || 'none'}.`,
      );
    if (name in values) reject('bad-request', `The query has ${name} twice.`);
    values[name] = value;
  }
  return values;
}

export function flagIn(values: QueryValues, name: string): boolean {
  const text = values[name]?.toLowerCase() ?? 'false';
  if (text !== 'true' && text !== 'false') reject('bad-request', `${name} must be true or false.`);
  return text === 'true';
}
