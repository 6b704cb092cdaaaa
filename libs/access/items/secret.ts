import type { SecretItem } from '../../../contracts/index.ts';
import { resolveSecret } from '../../settings/index.ts';
import type { ItemContext } from './loaded.ts';

export function finishSecret(secret: SecretItem, context: ItemContext): void {
  const { report } = context;
  const lacks = (field: keyof SecretItem): boolean =>
    secret[field] === undefined && !report.isFaulty([field]);

  resolveSecret(secret, ['value'], context);
  if (!context.fromRequest && lacks('value') && lacks('valueFrom')) {
    if (secret.keepSecret)
      report.warn(
        ['keepSecret'],
        "The secret has no value here. That suits apply, but in a gateway's own items it denies every run that lists it.",
      );
    else report.error(['value'], 'The secret needs a value or a valueFrom.');
  }
  delete secret.keepSecret;
  if (secret.onlyTo) secret.onlyTo = secret.onlyTo.map((host) => host.trim().toLowerCase());
}
