// Audit records as one line for each request.
import { type Meaning, meaningOf, type Outcome } from '../../contracts/audit-meanings.ts';
import type { AuditRecord } from '../api/types.ts';
import { countText } from '../ui/format.ts';
import type { Tone } from '../ui/parts.tsx';

export interface AuditedRequest {
  id: string;
  time: string;
  caller: string;
  /** The script, the item or the route. */
  subject: string;
  /** Its own policy, its audited arguments, and the secrets and hosts that it turned to. */
  details: string[];
  meaning: Meaning;
  /** A caller only looked at something. */
  isRead: boolean;
}

export const tones: Record<Outcome, Tone> = {
  refused: 'bad',
  failed: 'warn',
  observed: 'warn',
  done: 'good',
  allowed: 'info',
  noted: 'plain',
};

const ofEveryLogin = ['requestReceived', 'bearerAuthSuccess', 'apiKeyValidated', 'authenticated'];
const weights: Record<Outcome, number> = {
  refused: 6,
  failed: 5,
  observed: 4,
  done: 3,
  allowed: 2,
  noted: 1,
};

function weightOf(record: AuditRecord): number {
  if (ofEveryLogin.includes(record.action)) return 0;
  // It is only noted, but says more than the grant before it.
  return record.action === 'scriptStarting' ? 2.5 : weights[meaningOf(record).outcome];
}

function detailsOf(records: AuditRecord[], { runAs, arguments: given = {} }: AuditRecord): string[] {
  const listed = (
    lead: string,
    wanted: string,
    textOf: (record: AuditRecord) => string | undefined,
  ): string => {
    const texts = new Set(records.filter(({ action }) => action === wanted).map(textOf));
    return texts.size > 0 ? `${lead} ${[...texts].join(', ')}` : '';
  };
  return [
    runAs ? `As ${runAs}` : '',
    argumentsText(given),
    listed('Read the secret', 'secretRead', ({ secret }) => secret),
    listed('Was kept from', 'hostBlocked', ({ host, port }) => [host, port].filter(Boolean).join(':')),
  ].filter(Boolean);
}

export const argumentsText = (given: NonNullable<AuditRecord['arguments']>): string =>
  Object.entries(given)
    // In quotes, so that a caller's text cannot pass for another argument.
    .map(([name, text]) => `${name} ${JSON.stringify(text)}`)
    .join(', ');

function summarize(records: [AuditRecord, ...AuditRecord[]]): AuditedRequest {
  const ordered = records.toSorted((a, b) => a.time.localeCompare(b.time));
  const telling = ordered.reduce((most, record) => (weightOf(record) >= weightOf(most) ? record : most));
  const all: AuditRecord = Object.assign({}, ...ordered, telling);
  const {
    requestId: id,
    user,
    apiKey,
    ip,
    network,
    method,
    route,
    scriptName,
    itemKind,
    itemName,
    command,
    path,
    host,
  } = all;
  const isPlain = weightOf(telling) === 0;
  const otherItems = ordered.filter((record) => record.itemName).length - 1;
  const item =
    itemName && `${itemKind} ${itemName}${otherItems > 0 ? ` and ${countText(otherItems)} more` : ''}`;
  const meaning: Meaning = isPlain
    ? { activity: 'read', outcome: 'noted', message: 'A request was let in' }
    : meaningOf(telling);
  const subject = scriptName ?? item ?? command ?? path ?? host ?? [method, route].filter(Boolean).join(' ');
  return {
    ...{ id, subject, meaning, details: detailsOf(ordered, all), time: ordered[0]?.time ?? '' },
    caller: apiKey ? `${user ?? ''} (key ${apiKey})`.trim() : (user ?? ip ?? network ?? 'The gateway'),
    isRead:
      meaning.activity === 'read' &&
      (method === 'GET' || route?.startsWith('/v1/explain') === true) &&
      route?.startsWith('/v1/') === true &&
      !/^\/v1\/(files|media)/.test(route),
  };
}

/** Newest first. */
export function requestsIn(records: AuditRecord[]): AuditedRequest[] {
  const byRequest = new Map<string, [AuditRecord, ...AuditRecord[]]>();
  for (const record of records)
    if (!byRequest.get(record.requestId)?.push(record)) byRequest.set(record.requestId, [record]);
  return [...byRequest.values()].map(summarize).sort((a, b) => b.time.localeCompare(a.time));
}

/** Whether these records of one request hold its beginning, and the end of any run that it began. */
export function isCompleteTrail(records: AuditRecord[]): boolean {
  const has = (...actions: string[]): boolean => records.some(({ action }) => actions.includes(action));
  return (
    has('requestReceived') &&
    (!has('policyAudit', 'jobQueued', 'scriptStarting') || has('scriptCompleted', 'scriptFailed'))
  );
}
