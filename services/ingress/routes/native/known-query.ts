import { quoted } from '../../http/caller-text.ts';
import { reject } from '../../http/reject.ts';
import type { HttpRequest } from '../../http/route.ts';

export type QueryValues = Record<string, string>;

/** Refuses unknown names: ignoring one such as dryRun could make a change that the caller did not mean. */
export function readQuery({ query }: HttpRequest, known: string[] = []): QueryValues {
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
