// What every service is given at its start, how it stops, and its log.
export { createLog, type Log } from './log.ts';
export { firstCredentialPrefix, type Service, type ServiceContext } from './service.ts';
