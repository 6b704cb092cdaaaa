import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { packagePath } from '../../libs/base/package/index.ts';
import { call } from '../http/call.ts';
import { type Gateway, keyItem, secretFor, startGateway, until } from '../support/index.ts';
import { type Directory, groupDn, serviceAccount, startDirectory, suffix } from './directory.ts';
import { audience, type Issuer, newKey, startIssuer } from './issuer.ts';

const groups = Array.from({ length: 400 }, () => randomUUID());
const password = 'grüne Äpfel: 17 Stück';
const scriptPassword = 'pä$(ss)"word';
const yaml = (...items) => items.map((item) => stringify(item, { lineWidth: 0 })).join('---\n');
const role = (name, fields) => ({ kind: 'Role', name, ...fields });
const byGroup = (claimValue) => ({ claimType: 'groups', claimValue });
const local = (name, fields) => ({ kind: 'Identity', name, password, roles: ['Dates'], ...fields });
const auditors = (department) =>
  role('Auditors', {
    roles: ['Dates'],
    policyScript: `param($User) if ($User.HasClaim('upn', 'logged')) { throw 'asked' }; $User.HasClaim('department', '${department}')`,
  });

let gateway: Gateway;
let issuer: Issuer;
let other: Issuer;
let silent: Issuer;
let directory: Directory;
/** A second ingress. It takes credentials in a query, and cannot start a security environment. */
let replica: { url: string };

beforeAll(async () => {
  const people = {
    Grace: ['Grace', 'hers'],
    Hal: ['hal', 'his'],
    Ivy: ['ivy', 'hers'],
    Shadow: ['zoë', 'theirs'],
  };
  [issuer, other, silent, directory] = await Promise.all([
    startIssuer(),
    startIssuer(newKey('ES256')),
    startIssuer(newKey('ES256')),
    startDirectory(people, { dns: Object.keys(people) }),
  ]);
  silent.instead = () => {};
  const rotated = (name, previousSecretExpires) =>
    keyItem(name, { policy: 'dates', previousSharedSecret: secretFor(`old ${name}`), previousSecretExpires });
  gateway = await startGateway({
    items: {
      'items.yaml': yaml(
        { kind: 'Policy', name: 'dates', allowedCommands: ['Get-Date'] },
        role('Dates', { policy: 'dates' }),
        role('Outsiders', { policy: 'dates', ...byGroup('outsiders') }),
        role('Last', { roles: ['Dates'], ...byGroup(groups.at(-1)) }),
        role('Off', { roles: ['Dates'], disabled: true, ...byGroup('off') }),
        role('Limited', { roles: ['Dates'], requestLimit: 2, ...byGroup('limited') }),
        role('Dns', { roles: ['Dates'], ...byGroup(groupDn('dns')) }),
        role('Scripted', { roles: ['Dates'], ...byGroup('scripted') }),
        { kind: 'Identity', name: 'assigned', issuer: issuer.url, roles: ['Dates'] },
        { kind: 'Identity', name: 'root', issuer: issuer.url, roles: ['Administrator'] },
        { kind: 'Identity', name: 'barred', issuer: issuer.url, enabled: false },
        local('zoë'),
      ),
      'keys.yaml': rotated('overlap', '2999-01-01') + rotated('over', '2001-01-01'),
      'changing.yaml': yaml(local('changing')),
    },
    settings: {
      identityProviders: [issuer, other, silent].map(({ url }) => ({
        issuer: url,
        audience,
        nameClaim: 'upn',
      })),
      ldap: { url: directory.url, userBase: suffix, timeoutSeconds: 2, ...serviceAccount },
      authenticationScript: { file: packagePath('test/logins/files/login.ps1') },
      securityEnvironment: { workers: 1, timeoutSeconds: 30 },
      failedLogins: { perAccount: 5, perAddress: 12 },
      trustedProxies: ['127.0.0.1'],
      services: { remoting: { roles: ['Dates'], users: ['test\\overlap'] } },
      profiles: { 'no-dates': { blockedCommands: ['Get-Date'] } },
    },
  });
  replica = await gateway.serve('ingress', {
    PWSHGATE_ALLOW_QUERY_CREDENTIALS: 'true',
    PWSHGATE_ISOLATION_METHOD: 'bubblewrap',
    PATH: '',
    XDG_CACHE_HOME: gateway.folder,
  });
  await until('the second ingress', async () => (await fetch(`${replica.url}/readyz`)).ok);
});
afterAll(() => Promise.all([gateway, issuer, other, silent, directory].map((server) => server?.stop())));

let addresses = 0;
const newAddress = () => `2001:db8:${(++addresses).toString(16)}::1`;
const basic = (name, word, encoding = 'utf8') =>
  `Basic ${Buffer.from(`${name}:${word}`, encoding).toString('base64')}`;

/** By default a connection test, which needs a grant but starts no pwsh. */
async function send(
  credentials,
  { url = gateway.url, from = newAddress(), script = undefined, query = '' } = {},
) {
  const given = await credentials;
  const authorization = given?.startsWith('Basic') ? given : `Bearer ${given}`;
  const headers = { 'x-forwarded-for': from, ...(given && { authorization }) };
  return call(url, `/-/script/script/?${script ? 'outputFormat=raw' : 'action=test'}${query}`, {
    headers,
    body: script,
  });
}
const statusOf = async (...args) => (await send(...args)).status;

async function recordOf(answer, action) {
  return (await gateway.audit(answer.id, action)).find((record) => record.action === action);
}

/** The status, with the roles or with the reason for a 401. */
async function outcome(...args) {
  const answer = await send(...args);
  const { roles, reason } = await recordOf(answer, answer.status === 401 ? 'authRejected' : 'authenticated');
  return [answer.status, reason ?? roles.join(' ')];
}

async function grant(granter, fields) {
  const headers = { authorization: `Bearer ${await granter}`, 'content-type': 'application/json' };
  const { status, json } = await call(gateway.url, '/v1/tokens', { headers, body: JSON.stringify(fields) });
  expect(status).toBe(201);
  await until('the token', async () => (await statusOf(json.token)) !== 401);
  return json.token;
}

describe("a provider's token", () => {
  test('with 400 groups runs a script under the role of the last one', async () => {
    const answer = await send(issuer.token({ upn: 'ada', groups }), {
      script: 'Get-Date -Date 2001-02-03 -Format yyyy',
    });
    expect([answer.status, answer.text.trim()]).toEqual([200, '2001']);
    const expected = { user: 'ada', issuer: issuer.url, authKind: 'provider', roles: ['Dates', 'Last'] };
    expect(await recordOf(answer, 'authenticated')).toMatchObject(expected);
  });

  test.each([
    ['no role', { upn: 'ada' }, [403, '']],
    ['an assigned role', { upn: 'Assigned' }, [200, 'Dates']],
    ['a disabled role', { upn: 'ada', groups: ['off'] }, [403, '']],
    ['a role that the service does not admit', { upn: 'ada', groups: ['outsiders'] }, [403, 'Outsiders']],
    ["a local identity's name", { upn: 'zoë' }, [403, '']],
    ['a disabled identity', { upn: 'barred', groups }, [401, 'identityDisabled']],
  ])('with %s', async (_case, claims, expected) => {
    expect(await outcome(issuer.token(claims))).toEqual(expected);
  });

  test("speaks only for its own issuer's users", async () => {
    expect(await outcome(other.token({ upn: 'ada', groups }))).toEqual([200, 'Dates Last']);
    expect(await outcome(other.token({ upn: 'assigned' }))).toEqual([403, '']);
    expect(await outcome(other.craft({ iss: issuer.url, upn: 'assigned' }))).toEqual([401, 'unknownKeyId']);
  });

  test('cannot be forged with the public key as a shared secret', async () => {
    const privateKey = Buffer.from(issuer.key.publicKey.export({ type: 'spki', format: 'pem' }));
    const forged = issuer.craft({ groups }, { kid: undefined }, { alg: 'HS256', privateKey });
    expect(await outcome(forged)).toEqual([401, 'badSignature']);
  });

  test('whose groups were left out is told so, and one that is too long gets 431', async () => {
    const answer = await send(issuer.token({ upn: 'ada', _claim_names: { groups: 'src1' } }));
    expect([answer.status, answer.text]).toEqual([403, expect.stringContaining('_claim_names')]);
    expect(await statusOf(issuer.craft({ groups: Array(4).fill(groups).flat() }))).toBe(431);
  });

  test('chooses a profile by its scope, and other scopes are ignored', async () => {
    const script = 'Get-Date';
    expect(await statusOf(issuer.token({ upn: 'ada', groups }, 'api'), { script })).toBe(200);
    expect(await statusOf(issuer.token({ upn: 'ada', groups }, 'api no-dates'), { script })).toBe(403);
    expect(await statusOf(issuer.craft({ groups, scp: ['api', 'no-dates'] }), { script })).toBe(403);
  });

  test("is counted toward its user's request limit", async () => {
    const statuses = [];
    for (const upn of ['lim', 'LIM', 'lim', 'another'])
      statuses.push(await statusOf(issuer.token({ upn, groups: ['limited'] })));
    expect(statuses).toEqual([200, 200, 429, 200]);
  });

  test('passes that limit on to an app token which lacks the limiting role', async () => {
    const headers = {
      authorization: `Bearer ${await issuer.token({ upn: 'granter', groups: ['limited'] })}`,
    };
    const { json } = await call(gateway.url, '/v1/tokens', {
      headers,
      body: JSON.stringify({ roles: ['Dates'] }),
    });
    expect([await statusOf(json.token), await statusOf(json.token)]).toEqual([200, 429]);
  });

  test("writes no item while its scope names a profile, even an Administrator's", async () => {
    const put = async (scope) => {
      const headers = { authorization: `Bearer ${await issuer.token({ upn: 'root' }, scope)}` };
      return (await call(gateway.url, '/v1/items/Policy/made', { method: 'PUT', headers, body: '{}' }))
        .status;
    };
    expect([await put('api no-dates'), await put('api')]).toEqual([403, 201]);
  });
});

describe('a password', () => {
  test.each([
    ['in UTF-8', basic('ZOË', password), [200, 'Dates']],
    ['in ISO-8859-1', basic('zoë', password, 'latin1'), [200, 'Dates']],
    ["of the directory, for a local identity's name", basic('zoë', 'theirs'), [401, 'badPassword']],
    ['of the directory, for that name with a space', basic('zoë ', 'theirs'), [401, 'ambiguousUser']],
    ['of the directory', basic(' grace', 'hers'), [200, 'Dates Dns']],
    ['that the directory refuses', basic('grace', 'his'), [401, 'badPassword']],
    ['that is empty', basic('grace', ''), [401, 'emptyPassword']],
    ['that starts with NUL', basic('grace', '\0'), [401, 'malformedCredentials']],
    ['that is not base64', 'Basic !', [401, 'malformedCredentials']],
    ['of the script', basic('Script-$(throw)', scriptPassword), [200, 'Dates Scripted']],
    ['that the script refuses', basic('script-a', 'wrong'), [401, 'authScriptRefused']],
    ['for which the script returns no claim', basic('careless', 'any'), [401, 'authScriptFailed']],
  ])('%s', async (_case, credentials, expected) => {
    expect(await outcome(credentials)).toEqual(expected);
  });

  test('that fails reads the same for every user, asks for Bearer, and is in no log', async () => {
    const answers = await Promise.all(
      ['zoë', 'grace', 'nobody', 'thrower'].map((name) => send(basic(name, 'canary-word'))),
    );
    const shown = answers.map(
      ({ status, text, id, headers }) => `${status} ${text.replace(id, '')} ${headers['www-authenticate']}`,
    );
    expect([...new Set(shown)]).toEqual([expect.stringMatching(/^401 .* Bearer /s)]);
    expect(await recordOf(answers[1], 'authRejected')).toMatchObject({
      user: 'Grace',
      issuer: 'ldap',
      authKind: 'basic',
    });
    await until('the log line', () => gateway.log().includes('No account with'));
    expect(gateway.log() + JSON.stringify(gateway.auditLog())).not.toContain('canary-word');
  });

  test('in a query works only where that is allowed', async () => {
    const query = '&user=hal&password=his';
    expect(await outcome(undefined, { query })).toEqual([401, 'queryCredentials']);
    const answer = await send(undefined, { query, url: replica.url });
    expect([answer.status, (await recordOf(answer, 'deprecatedAuth')).user]).toEqual([200, 'hal']);
  });

  test('is forgotten when its identity changes', async () => {
    const statuses = await Promise.all(
      Array.from({ length: 20 }, () => statusOf(basic('changing', password))),
    );
    expect(statuses).toEqual(Array(20).fill(200));
    gateway.writeItems('changing.yaml', yaml(local('changing', { password: `new ${password}` })));
    await until('the refusal', async () => (await statusOf(basic('changing', password))) === 401, 20_000);
    expect(await statusOf(basic('changing', `new ${password}`))).toBe(200);
  });
});

describe('failed logins', () => {
  const atOnce = async (count, attempt) => {
    const urls = [gateway.url, replica.url];
    const statuses = await Promise.all(Array.from({ length: count }, (_, n) => attempt(n, urls[n % 2])));
    return statuses.sort();
  };

  test('for one account stop at exactly its limit on both replicas, and then a remembered password does too', async () => {
    expect(await statusOf(basic('ivy', 'hers'))).toBe(200);
    const statuses = await atOnce(30, (n, url) =>
      statusOf(basic(`IVY${' '.repeat(n)}`, `guess ${n}`), { url }),
    );
    expect(statuses).toEqual([...Array(5).fill(401), ...Array(25).fill(429)]);
    const right = await send(basic('ivy', 'hers'));
    expect([right.status, Number(right.headers['retry-after']) > 0]).toEqual([429, true]);
    expect(await statusOf(basic('hal', 'his'))).toBe(200);
  });

  test('from one address stop its passwords, but not its good tokens', async () => {
    const from = newAddress();
    const statuses = await atOnce(20, (n, url) => statusOf(basic(`user${n}`, ''), { url, from }));
    expect(statuses).toEqual([...Array(12).fill(401), ...Array(8).fill(429)]);
    expect(await statusOf(basic('hal', 'his'), { from })).toBe(429);
    expect(await statusOf(issuer.token({ upn: 'assigned' }), { from })).toBe(200);
  });
});

test("a provider and a directory that hang give 503 to their own users, and to nobody else's", async () => {
  process.kill(directory.pid, 'SIGSTOP');
  const statuses = await Promise.all(
    [
      silent.craft({ groups }),
      basic('HAL', 'his'),
      issuer.token({ upn: 'assigned' }),
      basic('Zoë', password),
      basic('script-b', scriptPassword),
    ].map((credentials) => statusOf(credentials)),
  ).finally(() => process.kill(directory.pid, 'SIGCONT'));
  expect(statuses).toEqual([503, 503, 200, 200, 200]);
  expect(await statusOf(basic('HAL', 'his'))).toBe(200);
});

test("a key's previous secret works until its time", async () => {
  const signed = (keyId, secret) => gateway.token({ keyId, secret: secretFor(secret) });
  expect(await statusOf(signed('overlap', 'overlap'))).toBe(200);
  expect(await statusOf(signed('overlap', 'old overlap'))).toBe(200);
  expect(await statusOf(signed(undefined, 'old overlap'))).toBe(200);
  expect(await outcome(signed('over', 'old over'))).toEqual([401, 'previousSecretExpired']);
});

describe('an app token', () => {
  test("follows its granter's latest login, and not an older token that comes later", async () => {
    const at = (age, claims) =>
      issuer.craft({ upn: 'gus', iat: Math.floor(Date.now() / 1000) - age, ...claims });
    const token = await grant(at(20, { groups }), { roles: ['Dates'] });
    expect(await outcome(token)).toEqual([200, 'Dates']);
    expect(await outcome(`${token.slice(0, -4)}AAAA`)).toEqual([401, 'unknownAppToken']);

    await send(at(10, {}));
    await until('the loss of the role', async () => (await statusOf(token)) === 403);
    await send(at(15, { groups }));
    await send(at(9, {}));
    await send(at(5, { groups, again: true }));
    await until('the role', async () => (await statusOf(token)) === 200);
    const changes = () =>
      gateway
        .auditLog()
        .filter(({ reason, itemName }) => reason === 'claimsChanged' && token.includes(itemName));
    await until('the records', () => changes().length >= 2);
    expect(changes()).toHaveLength(2);
  });

  test("counts as its granter's requests, and stops when the granter is barred", async () => {
    const granter = await issuer.token({ upn: 'pat', groups: ['limited'] });
    const token = await grant(granter, { roles: ['Limited'] });
    await send(token);
    expect(await statusOf(granter)).toBe(429);
    gateway.writeItems(
      'pat.yaml',
      yaml({ kind: 'Identity', name: 'pat', issuer: issuer.url, enabled: false }),
    );
    await until('the refusal', async () => (await statusOf(token)) === 401);
    expect(await outcome(token)).toEqual([401, 'granterBarred']);
  });

  test('stops when it expires', async () => {
    const expires = new Date(Date.now() + 2500).toISOString();
    const token = await grant(issuer.token({ upn: 'assigned' }), { roles: ['Dates'], expires });
    await until('the refusal', async () => (await statusOf(token)) === 401);
    expect(Date.now()).toBeGreaterThanOrEqual(Date.parse(expires));
  });
});

describe('a policy script', () => {
  let token: string;
  beforeAll(async () => {
    token = await issuer.token({ upn: 'ada', department: 'Audit' });
    gateway.writeItems('auditors.yaml', yaml(auditors('Audit')));
    await until('the role', async () => (await statusOf(token)) === 200);
  });

  test('gives its role to those it says yes to', async () => {
    expect(await outcome(token)).toEqual([200, 'Auditors Dates']);
    expect(await outcome(issuer.token({ upn: 'ada', department: 'Sales' }))).toEqual([403, '']);
  });

  test('runs once for a token, and its error costs no other role', async () => {
    const logged = await issuer.token({ upn: 'logged', groups });
    const outcomes = await Promise.all([1, 2, 3].map(() => outcome(logged)));
    expect([...outcomes, await outcome(logged)]).toEqual(Array(4).fill([200, 'Dates Last']));
    expect(gateway.log().match(/a policy script failed/g)).toHaveLength(1);
  });

  test('that cannot be run gives 503, and keys still work', async () => {
    const { url } = replica;
    expect(await statusOf(token, { url })).toBe(503);
    expect(await statusOf(gateway.token({ keyId: 'overlap', secret: secretFor('overlap') }), { url })).toBe(
      200,
    );
  });

  test('that changed is asked again about a remembered token, and about the granter of an app token', async () => {
    const appToken = await grant(token, { roles: ['Auditors'] });
    expect(await outcome(appToken)).toEqual([200, 'Auditors Dates']);
    gateway.writeItems('auditors.yaml', yaml(auditors('Sales')));
    await until('the loss of the role', async () => (await statusOf(token)) === 403);
    expect(await statusOf(appToken)).toBe(403);
  });
});
