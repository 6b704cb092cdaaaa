import type { SecretItem } from '../../../contracts/index.ts';
import { hostEntryText, listsHost, readHostEntry } from '../../base/addresses/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';
import { resolveSecret } from '../../settings/index.ts';
import type { ItemContext } from './loaded.ts';
import { checkSecretValue, secretInText } from './secret-value.ts';

const headerName = /^[\w!#$%&'*+.^`|~-]+$/;
/** These say where a request goes, or where it ends. */
const framingHeader =
  /^(host|connection|keep-alive|content-length|transfer-encoding|te|trailer|upgrade|expect|proxy-.*)$/i;

export function finishSecret(secret: SecretItem, context: ItemContext): void {
  const { report } = context;
  const lacks = (field: keyof SecretItem): boolean =>
    secret[field] === undefined && !report.isFaulty([field]);

  resolveSecret(secret, ['value'], context, secretInText);
  if (!context.fromRequest && lacks('value') && lacks('valueFrom')) {
    if (secret.keepSecret)
      report.warn(
        ['keepSecret'],
        "The secret has no value here. That suits apply, but in a gateway's own items it denies every run that lists it.",
      );
    else report.error(['value'], 'The secret needs a value or a valueFrom.');
  }
  delete secret.keepSecret;
  checkSecretValue(secret, report);
  if (secret.onlyTo) secret.onlyTo = readOnlyTo(secret.onlyTo, report);

  if (secret.header === undefined || report.isFaulty(['header'])) return;
  if (!headerName.test(secret.header))
    report.error(['header'], "header must be a header's name alone, such as X-Api-Key.");
  else if (framingHeader.test(secret.header))
    report.error(['header'], `The header ${secret.header} steers the request, so it cannot carry a secret.`);
  else if (lacks('onlyTo'))
    report.error(['header'], 'header needs onlyTo. Without that, scripts get the value itself.');
}

function readOnlyTo(written: string[], report: Report): string[] {
  const hosts = written.flatMap((text, index) => {
    const entry = readHostEntry(text.trim().toLowerCase());
    if (typeof entry !== 'string') return hostEntryText(entry);
    report.error(['onlyTo', index], `An entry of onlyTo cannot be used. ${entry}`);
    return [];
  });
  return [...new Set(hosts)];
}

/** Whether a list of hosts has all that one entry stands for. */
export function coversEntry(hosts: string[], text: string): boolean {
  const entry = readHostEntry(text);
  if (typeof entry === 'string') return false;
  // What is below *.name is covered wherever one name there is, by another wildcard.
  const wildcards = hosts.filter((host) => host.startsWith('*.'));
  return entry.kind === 'wildcard'
    ? listsHost(wildcards, entry.host.replace('*', 'any'), entry.port)
    : listsHost(hosts, entry.host, entry.port);
}

/** The field by which `after` would send a value somewhere that `before` did not. */
export function widenedField(before: SecretItem, after: SecretItem): 'onlyTo' | 'header' | undefined {
  const { onlyTo } = before;
  if (!onlyTo) return undefined;
  if (!after.onlyTo?.every((host) => coversEntry(onlyTo, host))) return 'onlyTo';
  const [old, fresh] = [before, after].map(({ header = 'Authorization' }) => header.toLowerCase());
  return old === fresh ? undefined : 'header';
}
