import { quoted } from '../../http/caller-text.ts';
import type { Query } from '../../http/query.ts';
import { reject } from '../../http/reject.ts';

const formats = ['clixml', 'json', 'raw'] as const;
const maxSessionIdLength = 256;

/** How an answer is written. */
export interface Presentation {
  format: (typeof formats)[number];
  structuredErrors: boolean;
  captureStreams: boolean;
}

export interface InlineOptions {
  action?: 'test' | 'cleanup';
  sessionId?: string;
  persistent: boolean;
}

/** Never throws, since even a bad request is answered in the format that it asked for. */
export function presentation(query: Query): Presentation {
  const word = (name: string): string | undefined => query.values(name).find(Boolean)?.toLowerCase();
  const named = word('outputFormat') ?? (word('rawOutput') === 'true' ? 'raw' : undefined);
  return {
    format: formats.find((format) => format === named) ?? 'clixml',
    structuredErrors: word('errorFormat') === 'structured',
    captureStreams: word('captureStreams') === 'true',
  };
}

/** Checks every option of the inline route, those of the presentation too. Other names are ignored. */
export function inlineOptions(query: Query): InlineOptions {
  query.checked('query');
  choice(query, 'outputFormat', formats);
  choice(query, 'errorFormat', ['structured', 'flat']);
  flag(query, 'rawOutput');
  flag(query, 'captureStreams');
  const sessionId = single(query.values('sessionId'), 'sessionId');
  if (sessionId && sessionId.length > maxSessionIdLength) {
    reject('bad-request', `sessionId is longer than ${maxSessionIdLength} characters.`);
  }
  return {
    action: choice(query, 'action', ['test', 'cleanup']),
    sessionId,
    persistent: flag(query, 'persistentSession'),
  };
}

export function flag(query: Query, name: string): boolean {
  return choice(query, name, ['true', 'false']) === 'true';
}

function choice<Word extends string>(query: Query, name: string, words: readonly Word[]): Word | undefined {
  const given = single(
    query.values(name).map((value) => value.toLowerCase()),
    name,
  );
  if (given === undefined || words.includes(given as Word)) return given as Word | undefined;
  return reject('bad-request', `${name} is ${quoted(given)}, but must be one of: ${words.join(', ')}.`);
}

/** The clients send an empty value for an option that is not set. */
export function single(values: string[], name: string): string | undefined {
  const first = values.find(Boolean);
  if (values.some((value) => value && value !== first)) reject('bad-request', `${name} has two values.`);
  return first;
}
