import { type AuditActivity, type AuditRecord, meaningOf, type Outcome } from '../../../contracts/index.ts';
import { fileName, ifAny, plainAddress } from './fields.ts';

const version = '8.17.0';

/** ECS expects certain types with each category. */
const kinds: Record<AuditActivity, [category: string, type: string]> = {
  logon: ['authentication', 'start'],
  create: ['api', 'creation'],
  read: ['api', 'access'],
  delete: ['api', 'deletion'],
  call: ['api', 'info'],
  execute: ['process', 'end'],
  itemCreate: ['configuration', 'creation'],
  itemUpdate: ['configuration', 'change'],
  itemDelete: ['configuration', 'deletion'],
  upload: ['file', 'creation'],
  replace: ['file', 'change'],
  download: ['file', 'access'],
};

const outcomes: Partial<Record<Outcome, string>> = {
  done: 'success',
  allowed: 'success',
  failed: 'failure',
  refused: 'failure',
};

function kindOf(activity: AuditActivity, outcome: Outcome): [category: string, type: string] {
  if (activity === 'logon') return kinds.logon;
  if (outcome === 'refused') return ['api', 'denied'];
  if (outcome === 'allowed' || outcome === 'observed') return ['api', 'allowed'];
  return activity === 'execute' && outcome === 'noted' ? ['process', 'start'] : kinds[activity];
}

/** What ECS has no field for is under `pwshgate`, by its own name. */
export function toEcs(record: AuditRecord): object {
  const { id, time, action, requestId, ip, user, roles, policy, reason, durationMs, ...rest } = record;
  const { method, status, path, size, ...own } = rest;
  const { activity, outcome, message } = meaningOf(record);
  const [category, type] = kindOf(activity, outcome);
  return {
    '@timestamp': time,
    message,
    ecs: { version },
    event: {
      id,
      kind: 'event',
      module: 'pwshgate',
      dataset: 'pwshgate.audit',
      action,
      category: [category],
      type: [type],
      outcome: outcomes[outcome],
      reason,
      duration: durationMs === undefined ? undefined : Math.round(durationMs * 1e6),
    },
    service: { type: 'pwshgate' },
    http: { request: { id: requestId, method }, response: ifAny({ status_code: status }) },
    source: ifAny({ address: ip, ip: plainAddress(ip) }),
    user: ifAny({ name: user, roles }),
    rule: ifAny({ name: policy }),
    file: ifAny({ path, name: path && fileName(path), size }),
    pwshgate: own,
  };
}
