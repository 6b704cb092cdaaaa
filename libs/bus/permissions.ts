import { type ServiceName, serviceNames } from '../../contracts/index.ts';
import { clearedStreams, storedStreams } from './stores/stored-state.ts';
import { buckets, inboxPrefix, streams, subjects } from './transport/subjects.ts';

/** Each service has its own user. `siem` consumes the filtered audit stream and reads the checkpoints; `backup` reads what is stored. */
export const natsUsers = [...serviceNames, 'siem', 'backup', 'restore'] as const;

export type NatsUser = (typeof natsUsers)[number];

interface Rights {
  publish: string[];
  subscribe: string[];
}

const itemsStream = `KV_${buckets.items}`;
const reservationsStream = `KV_${buckets.claims}`;
const poolsStream = `KV_${buckets.pools}`;
const payloadsStream = `OBJ_${buckets.parcels}`;
const mediaStream = `OBJ_${buckets.media}`;
const mediaHoldsStream = `KV_${buckets.mediaHolds}`;
const keyUsesStream = `KV_${buckets.keyUses}`;
const keyedAnswersStream = `OBJ_${buckets.keyedAnswers}`;

const create = (stream: string): string[] =>
  ['CREATE', 'UPDATE'].map((verb) => `$JS.API.STREAM.${verb}.${stream}`);

const look = (stream: string): string[] => [
  `$JS.API.STREAM.INFO.${stream}`,
  `$JS.API.STREAM.MSG.GET.${stream}`,
];

const read = (stream: string): string[] => [
  ...look(stream),
  `$JS.API.DIRECT.GET.${stream}.>`,
  `$JS.API.CONSUMER.CREATE.${stream}`,
  ...['CREATE', 'DURABLE.CREATE', 'INFO', 'DELETE', 'MSG.NEXT'].map(
    (verb) => `$JS.API.CONSUMER.${verb}.${stream}.>`,
  ),
  // Newer servers can put a domain and an account hash before the stream's name.
  ...['ACK', 'FC'].flatMap((kind) => [`$JS.${kind}.${stream}.>`, `$JS.${kind}.*.*.${stream}.>`]),
];

// Not allow_responses: the server then walks a list of all recent reply subjects for each message.
const toIngress = [subjects.replies('*'), subjects.answers('*')];
const reservations = [...look(reservationsStream), `$KV.${buckets.claims}.*`];
const sessionsStream = `KV_${buckets.sessions}`;
const sessions = [...read(sessionsStream), `$KV.${buckets.sessions}.*`];
const toSessionHosts = [subjects.sessionRoom('*'), subjects.sessionHost('*'), subjects.sessionWork('*')];
const payloads = [...read(payloadsStream), `$O.${buckets.parcels}.>`];
const jobsStream = `KV_${buckets.jobs}`;
const jobs = [
  ...[jobsStream, streams.jobLogs].flatMap(look),
  `$KV.${buckets.jobs}.>`,
  `$JS.API.STREAM.PURGE.${streams.jobLogs}`,
];
const jobNews = subjects.jobNews('*', '>');
const emit = (service: ServiceName): string[] => [
  subjects.events(service),
  `$JS.API.STREAM.INFO.${streams.events}`,
];

const rights: Record<NatsUser, Rights> = {
  ingress: {
    publish: [
      subjects.authenticated,
      subjects.abandoned('*'),
      subjects.failedLogin,
      subjects.granter,
      subjects.login('>'),
      ...['GET', 'DELETE'].map((verb) => `$JS.API.STREAM.MSG.${verb}.${streams.logins}`),
      subjects.transferSteps('*', '*', '*'),
      subjects.queued('*'),
      subjects.ready('>'),
      ...emit('ingress'),
      ...look(keyUsesStream),
      `$KV.${buckets.keyUses}.*`,
      `$JS.API.STREAM.PURGE.${keyUsesStream}`,
      ...read(keyedAnswersStream),
      `$O.${buckets.keyedAnswers}.>`,
      `$JS.API.STREAM.PURGE.${keyedAnswersStream}`,
      ...jobs,
      ...read(itemsStream),
      ...reservations,
      ...payloads,
      `$JS.API.STREAM.PURGE.${payloadsStream}`,
    ],
    subscribe: [jobNews, subjects.replies('*'), subjects.answers('*')],
  },
  throttle: {
    publish: [subjects.counted, subjects.redisServersAnswers('*'), ...toIngress],
    subscribe: [
      subjects.authenticated,
      subjects.failedLogin,
      subjects.redisServers,
      subjects.ready('throttle'),
    ],
  },
  policy: {
    publish: [
      subjects.work('*'),
      subjects.transferOrders('*'),
      ...[mediaStream, mediaHoldsStream].flatMap((stream) => [
        ...create(stream),
        `$JS.API.STREAM.INFO.${stream}`,
      ]),
      ...toIngress,
      `$KV.${buckets.items}.>`,
      ...emit('policy'),
      ...[keyUsesStream, keyedAnswersStream].flatMap((stream) => [
        ...create(stream),
        `$JS.API.STREAM.INFO.${stream}`,
      ]),
      ...jobs,
      ...read(jobsStream),
      `$JS.API.STREAM.PURGE.${jobsStream}`,
      ...[jobsStream, streams.jobLogs].flatMap(create),
      subjects.jobStarted('*'),
      subjects.runValuesAnswers('*'),
      ...sessions,
      ...create(sessionsStream),
      ...toSessionHosts,
      `$JS.API.STREAM.PURGE.${streams.logins}`,
      subjects.scriptFile('*', '*'),
      ...create(streams.scriptFiles),
      ...look(streams.scriptFiles),
      `$JS.API.STREAM.PURGE.${streams.scriptFiles}`,
      subjects.history('>'),
      ...look(streams.history),
      ...look(streams.audit),
      `$JS.API.DIRECT.GET.${streams.audit}`,
      ...[
        streams.work,
        streams.history,
        streams.logins,
        streams.setAside,
        itemsStream,
        reservationsStream,
        poolsStream,
        payloadsStream,
      ].flatMap(create),
      ...[streams.work, streams.logins, streams.setAside].map((stream) => `$JS.API.STREAM.INFO.${stream}`),
      ...look(reservationsStream),
      ...read(itemsStream),
      ...read(poolsStream),
      ...payloads,
    ],
    subscribe: [
      subjects.jobStart,
      subjects.runValues,
      subjects.jobPulse,
      subjects.counted,
      subjects.sessionAnswers('*'),
      subjects.granter,
      subjects.queued('*'),
      subjects.orderAnswers('*'),
      subjects.ready('policy'),
    ],
  },
  executor: {
    publish: [
      ...toIngress,
      `$KV.${buckets.pools}.*`,
      ...emit('executor'),
      ...jobs,
      subjects.jobLog('>'),
      subjects.runValues,
      subjects.redisServers,
      subjects.jobStart,
      subjects.jobPulse,
      ...sessions,
      subjects.sessionAnswers('*'),
      ...read(streams.work),
      ...look(poolsStream),
      ...look(streams.scriptFiles),
      subjects.orderAnswers('*'),
      ...read(mediaStream),
      ...['DIRECT.GET', 'STREAM.PURGE'].map((verb) => `$JS.API.${verb}.${mediaStream}`),
      `$O.${buckets.media}.>`,
      ...look(mediaHoldsStream),
      `$KV.${buckets.mediaHolds}.*`,
      ...reservations,
      ...payloads,
    ],
    subscribe: [
      jobNews,
      subjects.jobStarted('*'),
      subjects.runValuesAnswers('*'),
      subjects.redisServersAnswers('*'),
      ...toSessionHosts,
      subjects.transferOrders('*'),
      subjects.transferSteps('*', '*', '*'),
      subjects.abandoned('*'),
      subjects.ready('executor'),
    ],
  },
  audit: {
    publish: [
      subjects.audit('*'),
      subjects.answers('*'),
      ...[streams.events, streams.audit, streams.setAside].flatMap(create),
      `$JS.API.STREAM.INFO.${streams.setAside}`,
      ...read(streams.events),
      subjects.checkpoint('*'),
      ...create(streams.checkpoints),
      ...look(streams.checkpoints),
      ...read(streams.audit),
      `$JS.API.CONSUMER.NAMES.${streams.audit}`,
      subjects.sinkPulse,
    ],
    subscribe: [subjects.sinkPulse, subjects.ready('audit')],
  },
  siem: { publish: [...read(streams.audit), ...look(streams.checkpoints)], subscribe: [] },
  backup: {
    publish: [...storedStreams.flatMap(({ name }) => look(name)), `$JS.API.CONSUMER.LIST.${streams.audit}`],
    subscribe: [],
  },
  restore: {
    publish: [
      ...storedStreams.flatMap(({ name, subjects: filled, isMerged }) => [
        filled,
        ...['INFO', 'CREATE', ...(isMerged ? [] : ['DELETE'])].map(
          (verb) => `$JS.API.STREAM.${verb}.${name}`,
        ),
      ]),
      ...['INFO', 'CREATE', 'DELETE'].map((verb) => `$JS.API.STREAM.${verb}.${streams.restoreTrial}`),
      ...clearedStreams.flatMap((name) => [`$JS.API.STREAM.INFO.${name}`, `$JS.API.STREAM.PURGE.${name}`]),
      ...['CREATE', 'DURABLE.CREATE'].map((verb) => `$JS.API.CONSUMER.${verb}.${streams.audit}.>`),
      ...look(streams.checkpoints),
      `$JS.API.CONSUMER.LIST.${itemsStream}`,
      subjects.ready('*'),
    ],
    subscribe: [subjects.answers('restore')],
  },
};

// Every service sets messages aside and answers status polls. Policy sends the polls, and reads what waits in the streams.
for (const service of serviceNames) {
  rights[service].publish.push(subjects.present(service), subjects.setAside(service));
  rights[service].subscribe.push(subjects.rollCall);
}
rights.policy.subscribe.push(subjects.present('*'));
rights.policy.publish.push(
  subjects.rollCall,
  '$JS.API.STREAM.LIST',
  ...[streams.audit, streams.setAside].map((stream) => `$JS.API.STREAM.INFO.${stream}`),
  `$JS.API.CONSUMER.NAMES.${streams.audit}`,
  `$JS.API.CONSUMER.INFO.${streams.audit}.*`,
);

// Whoever stores something for a caller keeps that caller's account. Policy lists and frees the stores for an Administrator.
const sharesStream = `KV_${buckets.shares}`;
for (const service of ['ingress', 'policy', 'executor'] as const)
  rights[service].publish.push(...look(sharesStream), `$KV.${buckets.shares}.>`);
rights.executor.publish.push(`$JS.API.STREAM.PURGE.${payloadsStream}`);
rights.policy.subscribe.push(subjects.jobNews('state', '>'));
rights.policy.publish.push(
  ...create(sharesStream),
  ...look(keyUsesStream),
  `$KV.${buckets.keyUses}.*`,
  ...[keyedAnswersStream, mediaStream].flatMap((stream) => [
    ...read(stream),
    `$JS.API.STREAM.PURGE.${stream}`,
  ]),
  `$JS.API.STREAM.MSG.DELETE.${mediaStream}`,
);

/** The `authorization` block of a nats-server configuration. */
export function natsAuthorization(passwords: Record<NatsUser, string>): string {
  const users = natsUsers.map((user) => {
    const permissions = {
      publish: { allow: [...new Set(['$JS.API.INFO', '$JS.API.STREAM.NAMES', ...rights[user].publish])] },
      subscribe: { allow: [`${inboxPrefix(user)}.>`, ...rights[user].subscribe] },
    };
    return JSON.stringify({ user, password: passwords[user], permissions }, undefined, 2);
  });
  return `authorization {\nusers = [\n${users.join('\n')}\n]\n}\n`;
}
