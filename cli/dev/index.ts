// Runs NATS, Redis and the five services on this machine as child processes, and leaves none running when it
// stops.
export { type Credentials, provideCredentials, provideSecret, readCredentials } from './credentials.ts';
export { Dev, type DevOptions } from './dev.ts';
export { writePrivateFile } from './private-file.ts';
export { natsConfiguration, redisConfiguration } from './servers.ts';
export { readState } from './state-file.ts';
