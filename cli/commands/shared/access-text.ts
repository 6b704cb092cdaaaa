import type {
  AccessFix,
  AccessReason,
  AccessRights,
  AccessRule,
  CallersAnswer,
  Explanation,
  RunRights,
} from '../../../contracts/index.ts';
import { shorten } from './shorten.ts';

const maxNames = 12;

/** Names come from scripts and items, and must not steer the terminal or forge a line. */
export function printable(lines: string[]): string {
  const escaped = (control: string): string => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return lines.map((line) => line.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, escaped)).join('\n');
}

export const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

const section = (title: string, lines: string[]): string[] =>
  lines.length > 0 ? ['', title, ...indented(lines)] : [];

function someOf(names: string[], most: number): string {
  return names.length > most
    ? `${names.slice(0, most).join(', ')} and ${names.length - most} more`
    : names.join(', ');
}

function ruleLine({
  text,
  file,
  line,
  through,
}: Pick<AccessRule, 'text' | 'file' | 'line' | 'through'>): string {
  const place = file ? `${shorten(file)}${line ? `:${line}` : ''}: ` : '';
  return `${place}${text}${through ? ` Through the role ${through.join(' > ')}.` : ''}`;
}

export function reasonLines({ what, line, column, file, advice, rules }: AccessReason): string[] {
  const head = `${what}${line ? ` (line ${line}, column ${column}${file ? ` of ${file}` : ''})` : ''}${advice ? `: ${advice}` : ''}`;
  return [head, ...indented(rules.map(ruleLine))];
}

function rightLines(sign: string, rights: AccessRights, most: number): string[] {
  return [...new Set(rights.map(({ area }) => area))].map((area) => {
    const names = rights.flatMap((right) => (right.area === area ? right.what : []));
    return `${sign} ${area}: ${someOf(names, most)}`;
  });
}

export function changeLines(changes: AccessFix['opens'], most: number = Number.POSITIVE_INFINITY): string[] {
  return changes.flatMap(({ who, gains, loses }) => [
    someOf(who, maxNames),
    ...indented([...rightLines('gains', gains, most), ...rightLines('loses', loses, most)]),
  ]);
}

function fixLines({ sufficient, edits, remaining, opens, warnings }: AccessFix): string[] {
  return [
    ...section(
      sufficient ? 'The smallest change that allows it:' : 'A change that allows a part of it:',
      edits.map(ruleLine),
    ),
    ...section('What no such change allows:', remaining),
    ...section('Whom that change reaches:', changeLines(opens, maxNames)),
    ...warnings.flatMap((warning) => ['', `Warning: ${warning}`]),
  ];
}

function runRightsLines({ languageMode, secrets, sandbox, modules, pool }: RunRights): string[] {
  const listed = (label: string, names: string[] = []): string[] =>
    names.length > 0 ? [`${label}: ${names.join(', ')}`] : [];
  return [
    `language: ${languageMode}`,
    ...listed('secrets', secrets),
    ...(sandbox === 'host'
      ? ["sandbox: none, so the executor's own machine and network"]
      : [
          ...listed('hosts', sandbox.network ? ['all'] : sandbox.hosts),
          ...listed('reads', sandbox.read),
          ...listed('writes', sandbox.write),
        ]),
    ...listed('modules', modules),
    ...listed('pool', pool === 'default' ? [] : [pool]),
  ];
}

/** A run with no more than its language mode needs no section: the first line has that. */
function rightsSection({ ownRights, rights }: Explanation): string[] {
  if (!rights) return ownRights ? ['', 'The script has rights of its own.'] : [];
  const lines = runRightsLines(rights);
  if (rights.runAs !== undefined) return section(`The script runs as the policy ${rights.runAs}:`, lines);
  return lines.length > 1 ? section("The run has the caller's rights:", lines) : [];
}

export function callersText({ runs, notes }: CallersAnswer): string {
  const blocks = runs.flatMap(({ who, script, policy, rights }) => [
    `${script === undefined ? 'Inline code' : `The script ${script}`}, ${rights.runAs === undefined ? `with the caller's rights${policy ? ` (${policy})` : ''}` : `as the policy ${rights.runAs}`}`,
    ...indented([`callers: ${who.join(', ')}`, ...runRightsLines(rights)]),
    '',
  ]);
  return printable([...(runs.length > 0 ? blocks : ['Nobody.', '']), ...notes]);
}

export function explanationText(explanation: Explanation): string {
  const { decision, code, who, roles, policy, profile, languageMode, allowed, refusals, fix, atRunTime } =
    explanation;
  const standing = [
    roles?.length && `roles ${roles.join(', ')}`,
    policy && `policy ${policy}`,
    profile && `profile ${profile}`,
    !explanation.ownRights && languageMode,
  ].filter(Boolean);
  return printable([
    `${decision.toUpperCase()}${code ? ` (${code})` : ''} for ${who}${standing.length > 0 ? `: ${standing.join('; ')}` : ''}`,
    ...rightsSection(explanation),
    ...section(decision === 'invalid' ? 'Wrong:' : 'Refused:', refusals.flatMap(reasonLines)),
    ...section('Allowed:', allowed.flatMap(reasonLines)),
    ...(fix ? fixLines(fix) : []),
    ...section('Only the run can decide:', atRunTime),
  ]);
}
