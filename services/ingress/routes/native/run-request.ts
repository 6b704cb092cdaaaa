import { nearestName } from '../../../../libs/base/text/index.ts';
import type { RequestedOperation } from '../../calls/call.ts';
import { quoted, truncated } from '../../http/caller-text.ts';
import { checkedScript, checkedScriptName } from '../../http/checked-script.ts';
import { reject } from '../../http/reject.ts';
import { checkedSessionId } from '../../http/session-id.ts';
import { outline } from './json-outline.ts';

const fieldNames = ['script', 'name', 'arguments', 'captureStreams', 'session', 'dryRun', 'refuseHighImpact'];

export interface RunBody {
  fields: Record<string, unknown>;
  /** Each field's own text. */
  texts: Map<string, string>;
}

export function parseRunBody(json: string, maxArgumentDepth: number): RunBody {
  // The body is one level, and the arguments begin inside it.
  const members = outline(json, maxArgumentDepth + 1);
  if (!members) rejectDepth(maxArgumentDepth);
  const fields = parseJson(json);
  if (!isObject(fields))
    reject('bad-request', 'The body must be a JSON object, such as {"script": "Get-Date"}.');

  const texts = new Map<string, string>();
  for (const member of members) {
    const name: string = JSON.parse(member.name);
    if (!fieldNames.includes(name)) {
      const nearest = nearestName(truncated(name), fieldNames);
      const advice = nearest ? `Did you mean "${nearest}"?` : `The fields are: ${fieldNames.join(', ')}.`;
      reject('bad-request', `The field ${quoted(name)} is unknown. ${advice}`);
    }
    if (texts.has(name)) reject('bad-request', `The field "${name}" is given twice.`);
    texts.set(name, member.value);
  }
  return { fields, texts };
}

export function runOperation({ fields, texts }: RunBody): RequestedOperation {
  const { script, name, arguments: values = {} } = fields;
  if ((script === undefined) === (name === undefined)) {
    reject('bad-request', 'Give either "script", the text to run, or "name", a stored script.');
  }
  if (!isObject(values)) reject('bad-arguments', '"arguments" must be a JSON object.');
  const [captureStreams = false, dryRun, refuseHighImpact] = [
    'captureStreams',
    'dryRun',
    'refuseHighImpact',
  ].map((field) => isOn(fields, field));

  const session =
    'session' in fields ? { id: checkedSessionId(fields.session, '"session"'), keep: true } : undefined;
  if (session && name !== undefined) reject('bad-request', '"session" goes with "script", not with "name".');

  const json = texts.get('arguments');
  const input = { json: dryRun ? withWhatIf(values, json) : json };
  const parameterCount = Object.keys(values).length + (dryRun ? 1 : 0);
  const options = { format: 'json', captureStreams, parameterCount, dryRun, refuseHighImpact } as const;
  if (typeof script === 'string')
    return { kind: 'inline', script: checkedScript(script), session, input, options };
  if (typeof name === 'string') return { kind: 'stored', name: checkedScriptName(name), input, options };
  return reject('bad-request', `"${script === undefined ? 'name' : 'script'}" must be a string.`);
}

function isOn(fields: RunBody['fields'], field: string): true | undefined {
  const { [field]: value = false } = fields;
  if (typeof value !== 'boolean') reject('bad-request', `"${field}" must be true or false.`);
  return value || undefined;
}

/** The other arguments stay as they were written. */
function withWhatIf(values: object, json: string = '{}'): string {
  const names = Object.keys(values);
  if (names.some((name) => /^(whatif|wi)$/i.test(name)))
    reject('bad-arguments', 'Ask for a dry run or give the argument WhatIf, not both.');
  return names.length === 0 ? '{"WhatIf":true}' : `{"WhatIf":true,${json.trim().slice(1)}`;
}

/** A body that is the arguments themselves. */
export function parseArguments(json: string, maxArgumentDepth: number): Record<string, unknown> {
  if (!outline(json, maxArgumentDepth)) rejectDepth(maxArgumentDepth);
  const values = parseJson(json);
  return isObject(values)
    ? values
    : reject('bad-arguments', 'The body must be a JSON object with a member for each parameter.');
}

function rejectDepth(maxArgumentDepth: number): never {
  return reject(
    'arguments-too-deep',
    `The arguments are nested deeper than ${maxArgumentDepth} levels (limits.maxArgumentDepth).`,
  );
}

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    // Some of V8's messages quote the text around the fault, which may be a parameter's value.
    const cause = (error as Error).message.replace(/, (\.\.\.)?".*/s, '');
    return reject('bad-json', `The body is not valid JSON: ${truncated(cause)}.`);
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
