import type { SecretItem } from '../../../contracts/index.ts';
import type { Report } from '../../base/yaml-file/index.ts';
import { isTooShort, minMaskedLength } from '../secure-arguments/index.ts';

export const maxSecretBytes = 65536;

/** The line end after a token is the editor's or the shell's. A key of several lines keeps its last, which OpenSSH needs. */
export function secretInText(text: string): string {
  const trimmed = text.replace(/(?<!\n)\n+$/, '');
  return trimmed.includes('\n') ? text : trimmed;
}

function faultOf(value: string, { onlyTo }: SecretItem): string | undefined {
  if (Buffer.byteLength(value) > maxSecretBytes) return `is larger than ${maxSecretBytes} bytes as UTF-8`;
  if (value.trim() === '') return 'is blank';
  if (/[\0\p{Surrogate}]/u.test(value)) return 'is not text. Store bytes as base64';
  if (onlyTo && /\p{Cc}/u.test(value))
    return 'holds a line break or another control character, so onlyTo cannot put it in a header';
  return undefined;
}

function doubtAbout(value: string): string | undefined {
  if (isTooShort(value))
    return `has fewer than ${minMaskedLength} characters, which is too short to mask wherever it stands`;
  if (value.includes('\ufffd')) return 'holds characters that a wrong encoding has garbled';
  if (value.trim().includes('\n')) return undefined;
  if (value.startsWith('-----BEGIN '))
    return 'looks like a PEM key that has lost its line breaks. In YAML, write "value: |" to keep them';
  return value === value.trim()
    ? undefined
    : 'has a space or a line break at one end. It is part of the secret';
}

/** No message repeats any of the value. */
export function checkSecretValue(secret: SecretItem, report: Report): void {
  if (secret.value === undefined || report.isFaulty(['value'])) return;
  const fault = faultOf(secret.value, secret);
  const doubt = doubtAbout(secret.value);
  if (fault) report.error(['value'], `The value ${fault}.`);
  else if (doubt) report.warn(['value'], `The value ${doubt}.`);
}
