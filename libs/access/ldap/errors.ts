import { ResultCodeError } from 'ldapts';

/** By which directories say that a password is wrong, or an account is locked, expired or has no password. */
const accountCodes = [19, 32, 48, 49, 50, 53];

const resultMeanings: Record<number, string> = {
  4: "More entries match than the directory's size limit allows.",
  8: 'The directory takes passwords only over TLS.',
  10: "The directory refers to another server, and referrals are not followed. Name that server, or Active Directory's global catalog.",
  13: 'The directory takes passwords only over TLS.',
  32: 'The entry does not exist, or this account may not see it.',
};

/** Active Directory answers 49 for all of these, and tells them apart by a Windows error number in its text. */
const windowsMeanings: Record<string, string> = {
  '525': 'There is no such account.',
  '52e': 'The name or the password is wrong.',
  '52f': 'A restriction on the account forbids this logon.',
  '530': 'The account may not log on at this time.',
  '531': 'The account may not log on at this computer.',
  '532': 'The password has expired.',
  '533': 'The account is disabled.',
  '701': 'The account has expired.',
  '773': 'The password must be changed first.',
  '775': 'The account is locked out.',
};

/** Whether a failed bind is about the account. Any other failure is the directory's, and no guess at a password. */
export function refusesAccount(error: unknown): boolean {
  return error instanceof ResultCodeError && accountCodes.includes(error.code);
}

/** What it means, and the directory's own words. */
export function describeFailure(error: unknown): string {
  // A host with several addresses fails once for each.
  if (error instanceof AggregateError) return error.errors.map(describeFailure).join(' ');
  const words = String(error).replace(/[\p{Cc} ]+/gu, ' ');
  if (!(error instanceof ResultCodeError)) return words;
  const [, windowsCode = ''] = /\bdata ([\da-f]+)/.exec(words) ?? [];
  const meaning = (error.code === 49 && windowsMeanings[windowsCode]) || resultMeanings[error.code];
  return meaning ? `${meaning} (${words})` : words;
}
