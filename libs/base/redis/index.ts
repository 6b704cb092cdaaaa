// Connects to Redis (single, cluster or Sentinel) and counts requests and logins for the rate limits.
export { causeOf, remedyFor } from './causes.ts';
export { Connector, type RedisClient } from './connector.ts';
export { Counts } from './counts.ts';
