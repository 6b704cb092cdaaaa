import type { Settings } from '../../contracts/index.ts';
import type { SecretContext } from './secret.ts';

/** Only finds the file, which is read at each connection. As a secret file it is hidden from scripts. */
export function resolveNatsLogin(
  nats: Settings['nats'],
  { locate, report, secretFiles }: SecretContext,
): void {
  for (const field of ['credsFile', 'nkeyFile'] as const) {
    if (!nats[field]) continue;
    nats[field] = locate(nats[field], ['nats', field]);
    if (!nats[field].includes('\0')) secretFiles.add(nats[field]);
  }
  const [first, second] = (['password', 'credsFile', 'nkeyFile'] as const).filter((field) => nats[field]);
  if (second) report.error(['nats', second], `Give nats.${first} or nats.${second}, not both.`);
}
