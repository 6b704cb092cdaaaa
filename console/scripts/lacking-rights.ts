// Says in plain words which right was missing. The gateway's own words are for whoever can give it.
import type { Written } from './terminal-lines.ts';

const refusals: Record<string, string> = {
  'script-not-approved': 'None of your roles lets you run this script.',
  'script-not-trusted': 'Your login is restricted, and this script is not among those that it may run.',
  'script-changed': 'This script has changed since it was approved, so it must be approved again.',
  'access-denied': 'Your roles give you no working rights to run this script.',
  'user-unauthorized': 'You are not among those who may run scripts here.',
  'service-disabled': 'Running scripts is switched off on this gateway.',
  'policy-blocked': 'The script uses something that its policy does not allow.',
  'command-blocked': 'The script uses something that is restricted here.',
};

/** Undefined for a code that is not about rights. */
export const refusalText = (code: string = ''): string | undefined => refusals[code];

/** By an error's id, which is followed by its message. */
const lacks: [RegExp, string][] = [
  [/^\S*(ConstrainedLanguage|OnlyToCoreTypes)/, 'It uses .NET, which needs a policy with FullLanguage.'],
  [
    /^CommandNotFoundException/,
    'It calls a command that is misspelt, or whose module or program it was not given.',
  ],
  [/^PathBlocked|^\S*UnauthorizedAccess/, 'It uses a file or folder that is closed to it.'],
  [/The policy of this run does not list it/, 'It asks for a secret that it was not given.'],
  [/ does not let scripts reach /, 'It calls a host that it may not reach.'],
];

/** What the errors of a run show it to lack. */
export function lacksIn(records: Written[]): string[] {
  const errors = records
    .filter(({ stream }) => stream === 'error')
    .map(({ fullyQualifiedErrorId, value }) => `${fullyQualifiedErrorId} ${value}`);
  return lacks.filter(([pattern]) => errors.some((error) => pattern.test(error))).map(([, text]) => text);
}
