import { X509Certificate } from 'node:crypto';
import { readCertificates } from './files.ts';

/** Unix milliseconds. */
export interface Lifetime {
  from: number;
  to: number;
}

export function lifetimeOf(certificate: Buffer | string): Lifetime {
  const { validFrom, validTo } = new X509Certificate(certificate);
  return { from: Date.parse(validFrom), to: Date.parse(validTo) };
}

/** Of each certificate in a PEM file. */
export function lifetimesIn(file: string, setting: string): Lifetime[] {
  const blocks = readCertificates(file, setting).match(
    /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
  );
  return (blocks ?? []).map(lifetimeOf);
}
