import { Option } from 'commander';
import { type HmacAlgorithm, hmacAlgorithms } from '../../libs/access/tokens/index.ts';
import { caFileOption } from './trust.ts';

export interface CredentialOptions {
  url: string;
  key?: string;
  items?: string;
  keyId?: string;
  secretFile?: string;
  user?: string;
  passwordFile?: string;
  algorithm: HmacAlgorithm;
  issuer?: string;
  scope?: string;
}

/** The options of every command that calls a gateway. No secret is one, since others can see a command line. */
export function credentialOptions(): Option[] {
  return [
    new Option('--url <url>', 'the gateway').env('PWSHGATE_URL').default('http://127.0.0.1:8080'),
    new Option('--key <name>', 'the ApiKey item to sign with; needs --items').conflicts([
      'keyId',
      'secretFile',
      'user',
    ]),
    new Option('--items <path>', 'the item files that hold that key').env('PWSHGATE_ITEMS_DIR'),
    new Option('--key-id <id>', "the key's access key id (env: PWSHGATE_KEY_ID)"),
    new Option('--secret-file <file>', 'a file that holds the secret (or set PWSHGATE_SECRET)'),
    new Option('--user <name>', 'the user, with a password or the legacy shared secret (env: PWSHGATE_USER)'),
    new Option('--algorithm <name>', 'the signature').choices(Object.keys(hmacAlgorithms)).default('HS256'),
    new Option('--scope <profiles>', 'restriction profiles that narrow what the token may do'),
    new Option('--issuer <name>', 'the iss claim, where the gateway does not accept "SPE Remoting"'),
  ];
}

export const credentialHelp = `
Credentials, one of:
  --key NAME --items PATH                   a key from item files on this machine
  --key-id ID with a secret                 a key; the secret is in --secret-file or PWSHGATE_SECRET
  --user NAME with a secret                 the legacy shared secret`;

/** For the commands that send a request, which also take logins that sign nothing. */
export function loginOptions(): Option[] {
  const passwordFile = new Option(
    '--password-file <file>',
    "a file that holds the user's password (or set PWSHGATE_PASSWORD)",
  );
  return [...credentialOptions(), passwordFile.conflicts(['key', 'keyId', 'secretFile']), caFileOption()];
}

export const loginHelp = `${credentialHelp}
  --user NAME with a password               from --password-file, PWSHGATE_PASSWORD or a prompt
  PWSHGATE_TOKEN                            an app token, or a token made elsewhere`;
