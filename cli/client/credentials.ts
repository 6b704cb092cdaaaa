import { hmacAlgorithms, signToken, type TokenRequest } from '../../libs/access/tokens/index.ts';
import { describeReadError, readTextFile } from '../../libs/base/text/index.ts';
import type { CredentialOptions } from './credential-options.ts';
import { usageError } from './exit-codes.ts';

type Signer = Pick<TokenRequest, 'secret' | 'keyId' | 'user'>;

export function gatewayUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw usageError('--url must be an http or https URL without a user name, such as https://gw.example.');
}

/** Finds the credentials now, and signs when asked, so that a token is fresh when it is sent. */
export async function tokenSigner(
  options: CredentialOptions,
  lifetimeSeconds?: number,
): Promise<() => Promise<string>> {
  const { algorithm, issuer, scope } = options;
  const audience = gatewayUrl(options.url).origin;
  const signer = options.key ? await fromItems(options.key, options.items) : fromSecret(options);
  const { minSecretLength } = hmacAlgorithms[algorithm];
  if ([...signer.secret].length < minSecretLength) {
    throw usageError(`The secret is too short: ${algorithm} needs ${minSecretLength} characters.`);
  }
  return () => signToken({ ...signer, audience, lifetimeSeconds, algorithm, issuer, scope });
}

/** PWSHGATE_TOKEN, unless an option names other credentials. */
export function givenToken({ key, keyId, secretFile, user }: Partial<CredentialOptions>): string | undefined {
  const token = key || keyId || secretFile || user ? undefined : process.env.PWSHGATE_TOKEN?.trim();
  if (token && /[^\x21-\x7e]/.test(token)) throw usageError('PWSHGATE_TOKEN must hold the token alone.');
  return token || undefined;
}

function fromSecret({ keyId, user, secretFile }: CredentialOptions): Signer {
  const { PWSHGATE_SECRET, PWSHGATE_KEY_ID, PWSHGATE_USER } = process.env;
  const secret = secretFile ? readSecret(secretFile) : PWSHGATE_SECRET;
  if (!secret) {
    throw usageError(
      'No credentials. Give --key with --items, or a secret in --secret-file or PWSHGATE_SECRET. --help lists the other ways.',
    );
  }
  if (keyId || user) return { secret, keyId, user };
  return { secret, keyId: PWSHGATE_KEY_ID || undefined, user: PWSHGATE_USER || undefined };
}

export function readSecret(file: string): string {
  try {
    return readTextFile(file).replace(/\n+$/, '');
  } catch (error) {
    throw usageError(`Cannot read ${file}. ${describeReadError(error)}`);
  }
}

async function fromItems(name: string, path: string | undefined): Promise<Signer> {
  if (!path) throw usageError('--key needs --items, the folder or file that holds the key.');
  const { loadItems } = await import('../../libs/access/items/index.ts');
  const { items, findings } = loadItems(path);
  const keys = items.flatMap(({ item }) => (item.kind === 'ApiKey' ? [item] : []));
  const key = keys.find((item) => item.name.toLowerCase() === name.toLowerCase());
  if (key?.sharedSecret) return { secret: key.sharedSecret, keyId: key.accessKeyId };

  const known = keys.length > 0 ? ` Its keys are: ${keys.map((item) => item.name).join(', ')}.` : '';
  const broken = findings.some(({ severity }) => severity === 'error');
  const advice = broken ? ` It has errors, which "pwshgate validate ${path}" shows.` : '';
  throw usageError(`${path} has no usable key named "${name}".${known}${advice}`);
}
