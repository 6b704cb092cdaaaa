import { type AuditActivity, type AuditRecord, meaningOf, type Outcome } from '../../../contracts/index.ts';
import { fileName, ifAny, plainAddress } from './fields.ts';

const version = '1.8.0';
const product = 'pwshgate';
const other = 99;

const categories: Record<number, string> = {
  1: 'System Activity',
  3: 'Identity & Access Management',
  6: 'Application Activity',
};

interface EventClass {
  uid: number;
  name: string;
  /** What this class has and the others lack. */
  fields(record: AuditRecord): object;
}

/** Some classes must name a source, also for what the gateway does by itself. */
function sourceOf({ ip }: AuditRecord): object {
  const address = plainAddress(ip);
  return address ? { ip: address } : { name: ip || 'unknown' };
}

function userOf({ user, apiKey, appToken, roles }: AuditRecord): object | undefined {
  if (!user && !apiKey) return undefined;
  const credential = apiKey
    ? { uid: apiKey, type: 'API Key' }
    : appToken && { uid: appToken, type: 'App Token' };
  return {
    name: user || apiKey,
    groups: roles?.length ? roles.map((name) => ({ name })) : undefined,
    programmatic_credentials: credential ? [credential] : undefined,
  };
}

const authentication: EventClass = {
  uid: 3002,
  name: 'Authentication',
  fields: (record) => ({
    user: userOf(record) ?? { name: 'unknown', type_id: 0 },
    service: { name: record.service ?? product },
    src_endpoint: sourceOf(record),
  }),
};

const entityManagement: EventClass = {
  uid: 3004,
  name: 'Entity Management',
  fields: (record) => ({
    entity: {
      name: record.itemName ?? record.file ?? 'unknown',
      type_id: other,
      type: record.itemKind ?? 'File',
    },
    src_endpoint: record.ip ? sourceOf(record) : undefined,
  }),
};

const apiActivity: EventClass = {
  uid: 6003,
  name: 'API Activity',
  fields: (record) => ({
    api: {
      operation: record.action,
      service: ifAny({ name: record.service }),
      request: { uid: record.requestId },
      response: ifAny({ code: record.status }),
    },
    resources: record.path ? [{ name: record.path, type: 'Path' }] : undefined,
    src_endpoint: sourceOf(record),
  }),
};

const fileHosting: EventClass = {
  uid: 6006,
  name: 'File Hosting Activity',
  fields: (record) => {
    const { path = 'unknown', size } = record;
    return { file: { name: fileName(path), path, size, type_id: 1 }, src_endpoint: sourceOf(record) };
  },
};

const scriptActivity: EventClass = {
  uid: 1009,
  name: 'Script Activity',
  fields: ({ scriptHash, scriptName, requestId }) => ({
    device: { name: product, type_id: 1 },
    script: {
      uid: requestId,
      name: scriptName,
      type_id: 2,
      type: 'PowerShell',
      // The class requires the text, and the audit never keeps it.
      script_content: { value: '', is_truncated: true },
      hashes: scriptHash ? [{ algorithm_id: 3, algorithm: 'SHA-256', value: scriptHash }] : undefined,
    },
  }),
};

const activities: Record<AuditActivity, [EventClass, id: number, name?: string]> = {
  logon: [authentication, 1, 'Logon'],
  create: [apiActivity, 1, 'Create'],
  read: [apiActivity, 2, 'Read'],
  delete: [apiActivity, 4, 'Delete'],
  call: [apiActivity, other],
  execute: [scriptActivity, 1, 'Execute'],
  itemCreate: [entityManagement, 1, 'Create'],
  itemUpdate: [entityManagement, 3, 'Update'],
  itemDelete: [entityManagement, 4, 'Delete'],
  upload: [fileHosting, 1, 'Upload'],
  download: [fileHosting, 2, 'Download'],
  replace: [fileHosting, 3, 'Update'],
};

const success = { status_id: 1, status: 'Success' };
const failure = { status_id: 2, status: 'Failure' };
const informational = { severity_id: 1, severity: 'Informational' };
const low = { severity_id: 2, severity: 'Low' };
const medium = { severity_id: 3, severity: 'Medium' };

const outcomes: Record<Outcome, object> = {
  noted: informational,
  done: { ...informational, ...success },
  allowed: {
    ...informational,
    ...success,
    action_id: 1,
    action: 'Allowed',
    disposition_id: 1,
    disposition: 'Allowed',
  },
  failed: { ...low, ...failure },
  observed: { ...low, action_id: 3, action: 'Observed', disposition_id: 17, disposition: 'Logged' },
  refused: {
    ...medium,
    ...failure,
    action_id: 2,
    action: 'Denied',
    disposition_id: 2,
    disposition: 'Blocked',
  },
};

/** `unmapped` has each field that not every class has a place for, so that one query finds it in all. */
export function toOcsf(record: AuditRecord): object {
  const { v, id, time, action, requestId, user, policy, reason, count, durationMs, ...unmapped } = record;
  const { activity, outcome, message } = meaningOf(record);
  const [{ uid, name, fields }, activityId, activityName] = activities[activity];
  const category = Math.floor(uid / 1000);
  return {
    time: Date.parse(time),
    message,
    category_uid: category,
    category_name: categories[category],
    class_uid: uid,
    class_name: name,
    activity_id: activityId,
    activity_name: activityName ?? action,
    type_uid: uid * 100 + activityId,
    type_name: `${name}: ${activityName ?? 'Other'}`,
    ...outcomes[outcome],
    status_detail: reason,
    count,
    duration: durationMs === undefined ? undefined : Math.round(durationMs),
    metadata: {
      version,
      product: { name: product, vendor_name: product },
      profiles: ['host', 'security_control'],
      uid: id,
      correlation_uid: requestId,
      event_code: action,
      log_version: `${v}`,
    },
    actor: {
      app_name: product,
      user: userOf(record),
      session: ifAny({ uid: record.sessionId, issuer: record.issuer }),
    },
    policy: ifAny({ name: policy }),
    ...fields(record),
    unmapped: ifAny(unmapped),
  };
}
