// Connects to Redis (single, cluster or Sentinel) and counts requests and logins for the rate limits.
export { redisErrorText, redisRemedy } from './causes.ts';
export { type RedisClient, RedisConnector } from './connector.ts';
export { RateCounts } from './counts.ts';
export { redisServers } from './servers.ts';
