import {
  type AuditLevel,
  auditLevels,
  type builtInProfileNames,
  commandList,
  type ProfileOverrideItem,
  type ProfileSettings,
  type Settings,
} from '../../../contracts/index.ts';
import { fold, foldedSet, words } from './names.ts';

type CommandFields = 'allowedCommands' | 'blockedCommands' | 'allowedPrograms';

/** A restriction profile with its overrides applied. */
export interface Profile
  extends Omit<ProfileSettings, CommandFields>,
    Partial<Record<CommandFields, string[]>> {
  name: string;
  /** Blocks the gateway's own settings, items and state. */
  blocksGateway?: boolean;
  /** Its allowed paths are writable in the sandbox. */
  mountsPaths?: boolean;
  /** Never uploads and never writes a file, whatever its commands are. */
  readOnly?: boolean;
  /** The only roots that it moves files to and from. It needs no policy to name them. */
  transferRoots?: string[];
}

type Definition = ProfileSettings &
  Pick<Profile, 'blocksGateway' | 'mountsPaths' | 'readOnly' | 'transferRoots'>;

const contentRoots = ['Content', 'Media', 'Layout'];
const constrained = { fullLanguage: false, auditLevel: 'Violations', enforcement: 'Enforce' } as const;

function builtInProfiles({
  fileRoots = {},
}: Settings): Record<(typeof builtInProfileNames)[number], Definition> {
  return {
    unrestricted: { fullLanguage: true, auditLevel: 'Standard', enforcement: 'Enforce' },
    'read-only': { ...constrained, blockedKinds: ['writing', 'dangerous'], blocksGateway: true },
    'read-only-strict': {
      ...constrained,
      allowedCommands: words(`
        Get-Item Get-ChildItem Get-Content Test-Path Join-Path Split-Path Get-Date Select-Object Where-Object
        ForEach-Object Sort-Object Group-Object Measure-Object Format-Table Format-List ConvertFrom-Json ConvertTo-Csv`),
      readOnly: true,
      blocksGateway: true,
    },
    'content-editor': {
      ...constrained,
      blockedKinds: ['dangerous'],
      allowedPaths: Object.entries(fileRoots).flatMap(([root, path]) =>
        foldedSet(contentRoots).has(fold(root)) ? path : [],
      ),
      blocksGateway: true,
      mountsPaths: true,
      transferRoots: contentRoots,
    },
  };
}

export function onlyReads({ readOnly, blockedKinds }: Profile): boolean {
  return Boolean(readOnly || blockedKinds?.includes('writing'));
}

/** The level that keeps the most. A word that is no level counts as Violations. */
export function fullestLevel(levels: readonly string[]): AuditLevel {
  const known = levels.map((level) => auditLevels.find((name) => name === level) ?? 'Violations');
  return auditLevels.findLast((level) => known.includes(level)) ?? 'None';
}

function lengthen(list: string[] | undefined, more: string[] | undefined): string[] | undefined {
  return more?.length ? [...(list ?? []), ...more] : list;
}

function extend(profile: Profile, override: ProfileOverrideItem): Profile {
  const allowed = commandList(override.additionalAllowedCommands);
  return {
    ...profile,
    blockedCommands: lengthen(profile.blockedCommands, commandList(override.additionalBlockedCommands)),
    ...(profile.allowedCommands
      ? { allowedCommands: lengthen(profile.allowedCommands, allowed) }
      : { allowedPrograms: lengthen(profile.allowedPrograms, allowed) }),
    blockedPaths: lengthen(profile.blockedPaths, override.additionalBlockedPaths),
    allowedPaths: profile.allowedPaths && lengthen(profile.allowedPaths, override.additionalAllowedPaths),
    auditLevel: fullestLevel([profile.auditLevel, override.auditLevel ?? 'None']),
  };
}

/** Undefined when there is no such profile, or an override of it cannot be read. */
export function findProfile(
  wanted: string,
  settings: Settings,
  overrides: readonly ProfileOverrideItem[],
): Profile | undefined {
  const definitions: [string, Definition][] = [
    ...Object.entries(builtInProfiles(settings)),
    ...Object.entries(settings.profiles ?? {}),
  ];
  const [name, base] = definitions.find(([known]) => fold(known) === fold(wanted)) ?? [];
  if (name === undefined || !base) return undefined;
  const own = overrides.filter(({ baseProfile }) => fold(baseProfile) === fold(name));
  if (own.some(({ broken }) => broken)) return undefined;
  const profile: Profile = {
    ...base,
    name,
    allowedCommands: commandList(base.allowedCommands),
    blockedCommands: commandList(base.blockedCommands),
    allowedPrograms: commandList(base.allowedPrograms),
  };
  return own
    .filter(({ enabled }) => enabled)
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .reduce(extend, profile);
}
