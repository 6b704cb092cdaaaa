export { clientTls, expectingName, hostOf } from './client.ts';
export { explainTlsFailure, type TlsRemedies, tlsRemedies } from './failures.ts';
export { type KeyPair, readCertificates, readKeyPair } from './files.ts';
export { type Lifetime, lifetimeOf, lifetimesIn } from './lifetimes.ts';
