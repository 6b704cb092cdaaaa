import { statSync } from 'node:fs';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { readCertificates } from '../../../libs/base/tls/index.ts';

/** Where Debian, Red Hat, SUSE and Alpine keep the authorities that the machine trusts. */
const machineFiles = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

function changeTime(file: string): number | undefined {
  try {
    return statSync(file).ctimeMs;
  } catch {
    return undefined;
  }
}

/** The authorities that the executor trusts. The files are read again when one of them has changed. */
export class Trust {
  private readonly files: string[];
  private readonly good = new Map<string, string>();
  private loaded: { version: string; pem: string; context?: SecureContext } | undefined;

  /** Throws if `caFile` is unusable. */
  constructor(caFile: string | undefined, env: NodeJS.ProcessEnv = process.env) {
    if (caFile) this.good.set(caFile, readCertificates(caFile, 'executor.caFile'));
    const machineFile = machineFiles.find(changeTime);
    this.files = [machineFile, env.SSL_CERT_FILE, env.NODE_EXTRA_CA_CERTS, caFile].flatMap(
      (file) => file || [],
    );
  }

  get pem(): string {
    return this.current().pem;
  }

  get context(): SecureContext {
    const loaded = this.current();
    loaded.context ??= createSecureContext({ ca: loaded.pem });
    return loaded.context;
  }

  private current(): NonNullable<Trust['loaded']> {
    const version = this.files.map(changeTime).join();
    if (this.loaded?.version === version) return this.loaded;
    for (const file of this.files) {
      try {
        this.good.set(file, readCertificates(file, file));
      } catch {
        // It may be half written, so the last good one stays.
      }
    }
    // A sandbox reads the result, and a file may hold a key beside its certificates.
    const blocks = [...this.good.values()].flatMap(
      (pem) => pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [],
    );
    const fallback = machineFiles.some((file) => this.good.has(file)) ? [] : rootCertificates;
    this.loaded = { version, pem: `${[...new Set([...blocks, ...fallback])].join('\n')}\n` };
    return this.loaded;
  }
}
