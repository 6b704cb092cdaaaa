// Which secrets a script's text asks for.
import type { Fact, Mention } from '../../../contracts/index.ts';
import { fold } from '../grant/index.ts';

const isGetSecret = (command: string): boolean =>
  /^(Microsoft\.PowerShell\.SecretManagement\\)?Get-Secret$/i.test(command);

/** Of a command's name, or of what the gate refuses. */
export const isAboutSecret = (what: string): boolean => isGetSecret(what) || fold(what) === '$secret:';

export const readsSecret = ({ kind, name = '' }: Fact): boolean =>
  kind === 'drive' ? fold(name) === 'secret' : kind === 'command' && isGetSecret(name);

/** A * in a name stands for a part that is computed. */
export function secretsIn({ kind, name, arguments: given }: Mention): string[] {
  if (kind === 'variable') return /^secret:(.+)/is.exec(name)?.slice(1) ?? [];
  if (kind !== 'command' || !isGetSecret(name)) return [];
  const valued = given.filter(({ values }) => values.length > 0);
  // What follows the switch -AsPlainText is positional.
  const argument =
    valued.find(({ parameter = '' }) => /^n(a(me?)?)?$/i.test(parameter)) ??
    valued.find(({ parameter = 'a' }) => /^(a\w*|verbose|debug|\|)$/i.test(parameter));
  return argument?.values ?? ['*'];
}

/** What a new Secret needs beside its name. */
export const secretFields = (name: string): { valueFrom: { env: string } } => ({
  valueFrom: {
    env: name
      .toUpperCase()
      .replace(/\W/g, '_')
      .replace(/^(?=\d)/, '_'),
  },
});
