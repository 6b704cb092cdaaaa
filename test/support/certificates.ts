import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { tempFolder } from './temp-folder.ts';

/**
 * A new authority, and certificates from it for a server on this machine and for a client. All are PEM files.
 * A second call gives a set that the first does not trust.
 */
export function makeCertificates(serverNames = 'IP:127.0.0.1,DNS:localhost') {
  const cwd = tempFolder();
  const issue = (name: string, extensions: string[], signer: string[] = []) => {
    const request = 'req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256'.split(' ');
    const files = { certFile: join(cwd, `${name}.pem`), keyFile: join(cwd, `${name}-key.pem`) };
    const naming = ['-subj', `/CN=${name}`, '-out', files.certFile, '-keyout', files.keyFile];
    const added = extensions.flatMap((extension) => ['-addext', extension]);
    execFileSync('openssl', [...request, ...naming, ...signer, ...added], { stdio: 'pipe' });
    return files;
  };
  const authority = issue('authority', []);
  const signer = ['-CA', authority.certFile, '-CAkey', authority.keyFile];
  const leaf = 'basicConstraints=critical,CA:FALSE';
  return {
    caFile: authority.certFile,
    server: issue('server', [leaf, `subjectAltName=${serverNames}`], signer),
    client: issue('client', [leaf, 'extendedKeyUsage=clientAuth'], signer),
  };
}
