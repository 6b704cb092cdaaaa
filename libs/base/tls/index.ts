// Reads certificates and keys, sets up TLS clients, and explains a failed handshake.
export { clientTls, expectingName, hostOf } from './client.ts';
export { readCertificates, readKeyPair } from './files.ts';
export { explainTlsFailure, type TlsRemedies, tlsRemedies } from './handshake-errors.ts';
export { type Lifetime, lifetimeOf, lifetimesIn } from './lifetimes.ts';
