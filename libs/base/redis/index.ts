export { causeOf, remedyFor } from './causes.ts';
export { Connector, type RedisClient } from './connector.ts';
export { Counts } from './counts.ts';
