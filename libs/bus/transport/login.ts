import {
  type Authenticator,
  type ConnectionOptions,
  ErrorCode,
  jwtAuthenticator,
  NatsError,
  nkeyAuthenticator,
  nkeys,
} from 'nats';
import type { Settings } from '../../../contracts/index.ts';
import type { Log } from '../../base/service/index.ts';
import { describeReadError, readSmallTextFile } from '../../base/text/index.ts';

type NatsSettings = Settings['nats'];
type FileSetting = 'credsFile' | 'nkeyFile';

const maxFileBytes = 1 << 20;
const refusals: string[] = [
  ErrorCode.AuthorizationViolation,
  ErrorCode.AuthenticationExpired,
  ErrorCode.AccountExpired,
];

/** The settings are wrong, so trying again would not help. */
export class LoginSetupError extends Error {}

export const isLoginRefused = (error: unknown): error is NatsError =>
  error instanceof NatsError && refusals.includes(error.code);

/** The setting by which a service logs in. */
export function loginSetting({ credsFile, nkeyFile }: NatsSettings): string {
  return `nats.${credsFile ? 'credsFile' : nkeyFile ? 'nkeyFile' : 'password'}`;
}

/** Not the client's reader of creds, which fails on a file that Windows saved. No message quotes the file. */
function readLogin(setting: FileSetting, file: string): Authenticator {
  const mistake = (fault: string): Error =>
    new LoginSetupError(`nats.${setting} names ${file}, which ${fault}`);
  let words: string[];
  try {
    words = readSmallTextFile(file, maxFileBytes).split(/\s+/);
  } catch (error) {
    throw mistake(`cannot be read. ${describeReadError(error)}`);
  }
  const seed = Buffer.from(words.find((word) => /^SU[A-Z2-7]{56}$/.test(word)) ?? '');
  try {
    nkeys.fromSeed(seed);
  } catch {
    throw mistake("holds no user's NKey seed. That is a line that begins with SU.");
  }
  if (setting === 'nkeyFile') return nkeyAuthenticator(seed);
  const jwt = words.find((word) => /^eyJ[\w-]+\.[\w-]+\.[\w-]+$/.test(word));
  if (!jwt) throw mistake('holds no JWT. For a seed alone, use nats.nkeyFile.');
  return jwtAuthenticator(jwt, seed);
}

/** A file is read again for each connection, so that a renewed one needs no restart. */
export function loginOptions(
  user: string,
  settings: NatsSettings,
  log?: Log,
): Pick<ConnectionOptions, 'user' | 'pass' | 'authenticator'> {
  const setting = settings.credsFile ? 'credsFile' : 'nkeyFile';
  const file = settings[setting];
  if (!file) return settings.password ? { user, pass: settings.password } : {};
  let login = readLogin(setting, file);
  return {
    authenticator(nonce) {
      try {
        login = readLogin(setting, file);
      } catch (error) {
        // Throwing here would close the client permanently.
        log?.error({ cause: (error as Error).message }, 'the last good login for NATS is used');
      }
      return login(nonce);
    },
  };
}
