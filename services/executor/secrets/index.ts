// The secrets of one run: what its script may ask for, what must be masked, and what the relay may put in a request.
export { RunSecrets, type SecretSwap } from './run-secrets.ts';
