import type { ApiKeyItem } from '../../../contracts/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';
import { resolveSecret, warnAboutProfileName, warnAboutSecret } from '../../settings/index.ts';
import { parseExpiry } from './expiry.ts';
import type { ItemContext } from './loaded.ts';

export function finishApiKey(key: ApiKeyItem, context: ItemContext): void {
  const { report, references } = context;
  const lacks = (field: keyof ApiKeyItem): boolean => key[field] === undefined && !report.isFaulty([field]);

  resolveSecret(key, ['sharedSecret'], context);
  if (!context.fromRequest && lacks('sharedSecret') && lacks('sharedSecretFrom')) {
    if (key.keepSecret)
      report.warn(
        ['keepSecret'],
        "The key has no secret here. That suits apply, but in a gateway's own items nobody can use it.",
      );
    else report.error(['sharedSecret'], 'The key needs a sharedSecret or a sharedSecretFrom.');
  }
  delete key.keepSecret;
  warnAboutSecret(key.sharedSecret, ['sharedSecret'], report);
  readExpiry(key, 'expires', report);
  finishPreviousSecret(key, context);

  if (key.policy !== undefined)
    references.push({ type: 'policy', name: key.policy, place: report.placeOf(['policy']) });
  if (lacks('policy') && lacks('profile'))
    report.warn(['policy'], 'The key has no policy, so its calls are denied.');
  // With a profile, a key that has no policy is held by the profile alone.
  if (lacks('policy') && key.profile !== undefined && report.isWritten(['policy'])) {
    report.error(['policy'], 'policy is empty. Name one, or remove the field to go by the profile alone.');
  }
  if (lacks('impersonateUser')) {
    report.warn(['impersonateUser'], 'The key has no impersonateUser, so its calls are denied.');
  }
  if (lacks('accessKeyId')) {
    report.warn(['accessKeyId'], 'The key has no accessKeyId, so only a token without a kid can use it.');
  }
  if (lacks('requestLimit') && report.isWritten(['requestLimit'])) {
    report.warn(['requestLimit'], 'requestLimit is empty, so the key has no limit.');
  }
  warnAboutProfileName(key.profile, ['profile'], "the key's calls are denied", context.profiles, report);
}

function finishPreviousSecret(key: ApiKeyItem, context: ItemContext): void {
  const { report } = context;
  resolveSecret(key, ['previousSharedSecret'], context);
  readExpiry(key, 'previousSecretExpires', report);
  if (key.previousSharedSecret !== undefined && !report.isWritten(['previousSecretExpires']))
    report.error(['previousSharedSecret'], 'A previous secret needs previousSecretExpires.');
}

function readExpiry(key: ApiKeyItem, field: 'expires' | 'previousSecretExpires', report: Report): void {
  const written = key[field];
  if (written === undefined) return;
  const instant = parseExpiry(written);
  if (instant === undefined) {
    report.error(
      [field],
      `${field} must be a real date written as 2027-06-30, or a time such as 2027-06-30T18:00:00Z.`,
    );
    return;
  }
  key[field] = instant;
  if (Date.parse(instant) <= Date.now())
    report.warn([field], `The ${field === 'expires' ? 'key' : 'previous secret'} expired at ${instant}.`);
}
