export { createLog, type Log } from './log.ts';
export { type Service, type ServiceContext, type ServiceName, serviceNames } from './service.ts';
