// The answers of /v1, as contracts/v1/openapi.yaml describes them.
import type { AuditRecord, Fault } from '../../contracts/generated/types.ts';

export type {
  AccessFix,
  AccessQuestion,
  AccessReason,
  AccessRule,
  AuditRecord,
  CallersAnswer,
  Explanation,
  Fault,
  HistoryEntry,
} from '../../contracts/generated/types.ts';
export type { Status } from '../../contracts/status.ts';

export interface Page<Entry> {
  items: Entry[];
  total?: number;
  nextCursor?: string;
}

export interface AuditPage extends Page<AuditRecord> {
  more: boolean;
  followCursor?: string;
}

export interface Provider {
  issuer: string;
  label: string;
}

export interface Grant {
  scripts: string[];
  /** Those of the scripts that have runAs. */
  ownRights?: { name: string }[];
  secrets?: string[];
  denied?: { reason: string; detail: string };
  policy?: string;
  profile?: string;
  languageMode?: string;
  commands?: { from: string; name: string; allowed?: string[]; blocked?: string[] }[];
  parameterRules?: object[];
  modules?: string[];
  providers?: string[];
  pathRules?: object[];
  sandbox?: 'host' | { read: string[]; write: string[]; network: boolean; hosts?: string[] };
  limits?: Record<string, number>;
  pool?: string;
  auditLevel?: string;
}

export interface Me {
  kind: string;
  user: string;
  issuer?: string;
  claims: { type: string; value: string }[];
  groupsLeftOut?: boolean;
  roles: string[];
  password?: 'temporary' | 'own';
  defaultRoute?: string;
  grant: Grant;
}

export type Item = { kind: string; name: string } & Record<string, unknown>;

export interface ItemView {
  item: Item;
  source: { type: 'api' } | { type: 'file'; file: string; line: number };
  etag: string;
  secrets: string[];
  broken?: boolean;
  byOperator?: boolean;
  pin?: string;
}

export interface SavedItem extends ItemView {
  warnings: Fault[];
  sharedSecret?: string;
}

export interface AppToken {
  id: string;
  description?: string;
  roles: string[];
  user: string;
  created: string;
  expires: string;
}

export interface ParameterSchema {
  type?: string | string[];
  format?: string;
  description?: string;
  enum?: (string | number | null)[];
  items?: ParameterSchema;
  default?: unknown;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  minItems?: number;
  properties?: Record<string, ParameterSchema>;
  'x-powershell-type'?: string;
}

export interface ArgumentsSchema {
  properties: Record<string, ParameterSchema>;
  required?: string[];
  /** The parameter sets. Each lists the parameters that it lacks. */
  anyOf?: { title: string; required: string[]; properties: Record<string, false> }[];
  'x-confirm-impact'?: 'High';
}

export interface ScriptDescription {
  name: string;
  summary?: string;
  description?: string;
  parameters: ArgumentsSchema;
}

export interface Run {
  id: string;
  state: 'queued' | 'running' | 'completed' | 'failed' | 'cancelled' | 'lost' | 'notRun';
  scriptName?: string;
  dryRun?: boolean;
  createdAt: string;
  durationMs?: number;
  problem?: { code: string; detail: string };
}
