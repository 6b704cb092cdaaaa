export { clientTls } from './client.ts';
export { explainTlsFailure, type TlsRemedies, tlsRemedies } from './failures.ts';
export { type KeyPair, readCertificates, readKeyPair } from './files.ts';
