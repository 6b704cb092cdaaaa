import type { CredentialOptions } from './credential-options.ts';
import { givenToken, readSecret, tokenSigner } from './credentials.ts';
import { usageError } from './exit-codes.ts';
import { ask, canAsk } from './prompt.ts';

async function askForPassword(user: string): Promise<string> {
  if (!canAsk()) {
    throw usageError(
      `No credentials for ${user}. Give a password in --password-file or PWSHGATE_PASSWORD, or the legacy secret in --secret-file or PWSHGATE_SECRET.`,
    );
  }
  return ask(`Password for ${user}: `, { hidden: true });
}

/** The user who logs in with a password. Undefined when the credentials are a secret to sign with. */
function passwordUser({ key, keyId, secretFile, user, passwordFile }: CredentialOptions): string | undefined {
  const { PWSHGATE_USER, PWSHGATE_SECRET, PWSHGATE_PASSWORD } = process.env;
  const name = user || PWSHGATE_USER;
  if (passwordFile && !name) throw usageError('--password-file needs --user.');
  if (passwordFile) return name;
  if (key || keyId || secretFile || !name) return undefined;
  if (PWSHGATE_SECRET && PWSHGATE_PASSWORD)
    throw usageError('Both PWSHGATE_SECRET and PWSHGATE_PASSWORD are set. Unset the one that is not meant.');
  return PWSHGATE_SECRET ? undefined : name;
}

/** Finds the credentials now, and gives a fresh Authorization header for each request. */
export async function authorizer(options: CredentialOptions): Promise<() => Promise<string>> {
  const { passwordFile } = options;
  const token = passwordFile ? undefined : givenToken(options);
  if (token) return async () => `Bearer ${token}`;
  const user = passwordUser(options);
  if (user === undefined) {
    const sign = await tokenSigner(options);
    return async () => `Bearer ${await sign()}`;
  }
  if (user.includes(':')) throw usageError('A name with a colon cannot log in with a password.');
  if (options.scope)
    throw usageError('--scope narrows a signed token, and would not narrow a password login.');
  const password = passwordFile
    ? readSecret(passwordFile)
    : process.env.PWSHGATE_PASSWORD || (await askForPassword(user));
  if (password === '') throw usageError('The password is empty.');
  return async () => `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}
