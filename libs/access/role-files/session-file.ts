import type { CapabilityRules, DataNode } from '../../../contracts/index.ts';
import { type Finding, quote } from '../../base/yaml-file/index.ts';
import { fold } from '../grant/index.ts';
import type { DataDocument } from './data-files.ts';
import { DataReader, type Fields, type Word } from './data-reader.ts';
import { metadataKeys, readRole, ruleKeys } from './role-file.ts';

const grantKeys = ['RoleCapabilities', 'RoleCapabilityFiles', ...ruleKeys] as const;

const runAs = "Scripts run as the executor's user. A policy's sandbox and pool say what they reach.";
const scratch = 'Each run has a scratch folder instead, which does not outlast it.';

/** The keys that items have no place for, each with what holds instead. */
const lostKeys = {
  SessionType: '',
  LanguageMode: '',
  RequiredGroups: 'The roles go by one group each, so they admit callers whom this condition kept out.',
  RunAsVirtualAccount: runAs,
  RunAsVirtualAccountGroups: runAs,
  GroupManagedServiceAccount: runAs,
  TranscriptDirectory: "There are no transcripts. A policy's auditLevel says what the audit log keeps.",
  MountUserDrive: scratch,
  UserDriveMaximumSize: scratch,
  ExecutionPolicy: 'A policy says what may run; signatures are not checked.',
  EnforceInputParameterValidation: "Only a role's own parameter rules are checked.",
  PowerShellVersion: "Scripts run in the executor's PowerShell.",
};

/** What one group, or the whole session, is given. */
export interface Granted {
  names: Word[];
  files: Word[];
  /** The keys of a role file that stand in the configuration itself. */
  inline: CapabilityRules | undefined;
}

export interface SessionFile {
  /** For every role. */
  common: Granted;
  roles: ({ group: string } & Granted)[];
  /** With an error among them, nothing else is fit for use. */
  findings: Finding[];
  lost: Finding[];
}

/** Reads a .pssc file. */
export function readSessionFile(document: DataDocument): SessionFile {
  const reader = new DataReader(document);
  const { root } = document;
  const keys = ['RoleDefinitions', ...grantKeys, ...metadataKeys, ...Object.keys(lostKeys)];
  const fields = root ? reader.fields(root, keys, 'key') : {};
  const groups = reader
    .tables(fields.RoleDefinitions, 'RoleDefinitions', "@{ 'Group' = @{ RoleCapabilities = 'Name' } }")
    .flatMap(({ entries = [] }) => entries);
  if (root && groups.length === 0 && !reader.failed)
    reader.error(
      fields.RoleDefinitions ?? root,
      'The file has no RoleDefinitions, so there is nothing to import.',
    );

  const common = readGranted(reader, fields);
  const roles = groups.map((entry) => {
    if (!/^\P{Cc}{1,150}$/u.test(entry.key.trim()))
      reader.error(entry, "A group's name is one line of up to 150 characters.");
    if (entry.value.kind !== 'table')
      reader.error(
        entry.value,
        `The role of ${quote(entry.key)} must be a hashtable: @{ RoleCapabilities = 'Name' }.`,
      );
    return {
      group: entry.key.trim(),
      ...readGranted(reader, reader.fields(entry.value, grantKeys, 'key of a role')),
    };
  });
  const lost = root ? findLosses(reader, fields, root) : [];
  return { common, roles, findings: reader.findings, lost };
}

function readGranted(reader: DataReader, fields: Fields<string>): Granted {
  const names = reader.words(fields.RoleCapabilities, 'RoleCapabilities');
  const files = reader.words(fields.RoleCapabilityFiles, 'RoleCapabilityFiles');
  for (const { text, place } of names) {
    if (!/^[^\p{Cc}*?/]{1,150}$/u.test(text))
      reader.error(place, `${quote(text)} is not a role capability's name.`);
  }
  for (const { text, place } of files) {
    if (!/^\P{Cc}*[^\\/]\.psrc$/iu.test(text)) reader.error(place, `${quote(text)} is not a .psrc file.`);
  }
  const hasInline = ruleKeys.some((key) => reader.list(fields[key]).length > 0);
  return { names, files, inline: hasInline ? readRole(reader, fields).rules : undefined };
}

function findLosses(reader: DataReader, fields: Fields<string>, root: DataNode): Finding[] {
  const lost: Finding[] = [];
  const lose = (key: string, instead: string): void => {
    lost.push({ severity: 'warning', ...reader.placeOf(fields[key] ?? root), message: `${key}. ${instead}` });
  };
  const valueAt = (key: string): string => fold(reader.list(fields[key])[0]?.text ?? '');
  for (const [key, instead] of Object.entries(lostKeys)) {
    if (instead && reader.list(fields[key]).length > 0 && valueAt(key) !== 'false') lose(key, instead);
  }
  const isRestricted = valueAt('SessionType') === 'restrictedremoteserver';
  if (isRestricted) {
    lose(
      'SessionType',
      'Its default commands, such as Get-Command, Get-Help, Measure-Object and Select-Object, are not implied. List those that callers need.',
    );
  } else if (valueAt('SessionType') !== 'empty') {
    lose(
      'SessionType',
      'A default session may show every command. Here a caller has only what the roles list.',
    );
  }
  const mode = valueAt('LanguageMode') || (isRestricted ? 'nolanguage' : 'fulllanguage');
  if (mode === 'fulllanguage') {
    lose(
      'LanguageMode',
      'The policies run in ConstrainedLanguage. Under fullLanguage: true their rules would be advisory.',
    );
  } else if (mode !== 'constrainedlanguage') {
    lose(
      'LanguageMode',
      'The policies run in ConstrainedLanguage, so callers gain variables, loops and script blocks.',
    );
  }
  return lost;
}
