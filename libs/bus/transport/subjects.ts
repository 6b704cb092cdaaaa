import type { ServiceName } from '../../../contracts/index.ts';

const prefix = 'pwshgate.v1';

/**
 * Every subject on the bus, under its name in asyncapi.yaml. A pulse is a heartbeat, and a roll call a status poll.
 * The variable parts are ids and names that the gateway made or validated.
 */
export const subjects = {
  authenticated: `${prefix}.authenticated`,
  counted: `${prefix}.counted`,
  failedLogin: `${prefix}.failed-login`,
  rollCall: `${prefix}.roll-call`,
  present: (service: ServiceName | '*'): string => `${prefix}.present.${service}`,
  granter: `${prefix}.granter`,
  login: (userDigest: string): string => `${prefix}.login.${userDigest}`,
  history: (storeKey: string): string => `${prefix}.history.${storeKey}`,
  scriptFile: (sha256: string, chunk: string): string => `${prefix}.script-file.${sha256}.${chunk}`,
  work: (pool: string): string => `${prefix}.work.${pool}`,
  queued: (runId: string): string => `${prefix}.queued.${runId}`,
  transferOrders: (pool: string): string => `${prefix}.transfer-order.${pool}`,
  orderAnswers: (question: string): string => `${prefix}.order-answer.${question}`,
  transferSteps: (executor: string, ticket: string, step: string): string =>
    `${prefix}.transfer.${executor}.${ticket}.${step}`,
  abandoned: (runId: string): string => `${prefix}.abandoned.${runId}`,
  sessionRoom: (pool: string): string => `${prefix}.session-room.${pool}`,
  sessionHost: (executor: string): string => `${prefix}.session-host.${executor}`,
  sessionWork: (executor: string): string => `${prefix}.session-work.${executor}`,
  sessionAnswers: (question: string): string => `${prefix}.session-answer.${question}`,
  jobStart: `${prefix}.job-start`,
  jobStarted: (question: string): string => `${prefix}.job-started.${question}`,
  redisServers: `${prefix}.redis-servers`,
  redisServersAnswers: (question: string): string => `${prefix}.redis-servers-answer.${question}`,
  runValues: `${prefix}.run-values`,
  runValuesAnswers: (question: string): string => `${prefix}.run-values-answer.${question}`,
  sinkPulse: `${prefix}.sink-pulse`,
  jobPulse: `${prefix}.job-pulse`,
  jobLog: (jobKey: string): string => `${prefix}.job-log.${jobKey}`,
  jobNews: (what: 'state' | 'log' | '*', jobKey: string): string => `${prefix}.job-news.${what}.${jobKey}`,
  replies: (ingressReplica: string): string => `${prefix}.reply.${ingressReplica}`,
  answers: (question: string): string => `${prefix}.answer.${question}`,
  ready: (part: string): string => `${prefix}.ready.${part}`,
  events: (service: ServiceName | '*'): string => `${prefix}.events.${service}`,
  checkpoint: (logId: string): string => `${prefix}.checkpoint.${logId}`,
  setAside: (service: ServiceName | '*'): string => `${prefix}.set-aside.${service}`,
  audit: (action: string): string => `${prefix}.audit.${action}`,
} as const;

export const streams = {
  work: 'PWSHGATE_WORK',
  events: 'PWSHGATE_EVENTS',
  audit: 'PWSHGATE_AUDIT',
  checkpoints: 'PWSHGATE_CHECKPOINTS',
  /** Exists only briefly, before a restore. */
  restoreTrial: 'PWSHGATE_RESTORE_TRIAL',
  history: 'PWSHGATE_HISTORY',
  scriptFiles: 'PWSHGATE_SCRIPT_FILES',
  logins: 'PWSHGATE_LOGINS',
  jobLogs: 'PWSHGATE_JOB_LOGS',
  setAside: 'PWSHGATE_SET_ASIDE',
} as const;

export const buckets = {
  items: 'pwshgate_items',
  /** Run reservations. */
  claims: 'pwshgate_claims',
  sessions: 'pwshgate_sessions',
  pools: 'pwshgate_pools',
  jobs: 'pwshgate_jobs',
  /** Large payloads. */
  parcels: 'pwshgate_parcels',
  media: 'pwshgate_media',
  mediaHolds: 'pwshgate_media_holds',
  shares: 'pwshgate_shares',
  keyUses: 'pwshgate_key_uses',
  keyedAnswers: 'pwshgate_keyed_answers',
} as const;

export function inboxPrefix(user: string): string {
  return `_INBOX.${user}`;
}
