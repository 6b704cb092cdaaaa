export { type Credentials, provideCredentials, provideSecret, readCredentials } from './credentials.ts';
export { Dev, type DevOptions } from './dev.ts';
export { writePrivateFile } from './private-file.ts';
export { natsConfiguration, redisConfiguration } from './servers.ts';
export { type ChildName, type DevState, readState } from './state-file.ts';
