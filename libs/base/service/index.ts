export { createLog, type Log } from './log.ts';
export { firstCredentialLead, type Service, type ServiceContext } from './service.ts';
