import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { issuerName } from '../site.ts';

const staff = 'cn=staff,ou=groups,dc=corp,dc=example';
const ownPage = { 'x-pwshgate-console': '1' };

const only = (value, ...names) => Object.fromEntries(names.map((name) => [name, value[name]]));

/** Uses a gateway as its people would, and notes the requests whose answers must stay the same. */
export class Use {
  readonly logins = {
    administrator: { password: ['Root', 'made-up password of the administrator'] },
    "a file's user": { password: ['ada', 'made-up password from a file'] },
    "a provider's user": { claims: { sub: 'AbCd-Ef12', groups: [staff] } },
    "a provider's user with an identity": { claims: { sub: 'Known-Zz9' } },
    "a directory's user": { password: ['grace', 'made-up directory password'] },
  };
  readonly questions = [];

  constructor(
    readonly site,
    readonly gateway,
  ) {}

  async all() {
    await this.items();
    await this.credentials();
    await this.callers();
    await this.jobs();
    await this.keptAnswers();
    await this.media();
    await this.past();
  }

  async send(who, method, path, body = undefined, headers = undefined) {
    const answer = await this.site.send(this.logins[who], { method, path, body, headers });
    expect(answer.status, `${who}: ${path}: ${JSON.stringify(answer.body)}`).toBeLessThan(300);
    return answer;
  }

  /** `part` picks what must stay the same of the body. */
  keep(topic, who, request, status, part = (body) => body) {
    this.questions.push({ topic, who, request, status, part });
  }

  /** Asked once the state has been copied, which keeps their audit records out of it. */
  async exchanges() {
    const exchanges = [];
    for (const { topic, who, request, status, part } of this.questions) {
      const answer = await this.site.send(this.logins[who], request);
      expect.soft(answer.status, `${who}: ${request.path}: ${JSON.stringify(answer.body)}`).toBe(status);
      const body = status < 400 ? part(answer.body) : only(answer.body, 'code');
      const headers = only(answer.headers, 'idempotency-replayed');
      exchanges.push({ topic, who, request, answer: { status, headers, body } });
    }
    return exchanges;
  }

  async items() {
    const put = (path, item, headers = {}) =>
      this.send('administrator', 'PUT', `/v1/items/${path}`, item, headers);
    await put('Policy/Made', { allowedCommands: ['Get-Date'] });
    await put(
      'Policy/Made',
      { allowedCommands: ['Write-Warning'], timeoutSeconds: 90, auditLevel: 'Standard' },
      { 'if-match': '*' },
    );
    await put('Policy/Removed', {});
    await this.send('administrator', 'DELETE', '/v1/items/Policy/Removed', undefined, { 'if-match': '*' });
    await put('Script/Greet', { body: '"Grüß dich"' });
    await put('RoleCapability/Sorting', { content: "@{ VisibleCmdlets = 'Sort-Object' }" });
    await put('Role/Helpers', { claimType: 'team', claimValue: 'Help', policy: 'Made', roles: ['Execute'] });
    await put('Identity/Known-Zz9', { issuer: issuerName, roles: ['Helpers'] });
    await put('Identity/Bob', { password: 'made-up first password', roles: ['Helpers'] });
    const key = await put('ApiKey/Pipeline', {
      accessKeyId: 'pipe_01',
      policy: 'Made',
      impersonateUser: 'pipe',
    });
    const rotated = await this.send('administrator', 'POST', '/v1/keys/Pipeline/rotate', {});
    this.logins["a key's former secret"] = { key: { keyId: 'pipe_01', secret: key.body.sharedSecret } };
    this.logins["the API's key"] = { key: { keyId: 'pipe_01', secret: rotated.body.sharedSecret } };
  }

  async credentials() {
    const { logins } = this;
    const secret = readFileSync(join(this.site.folder, 'secrets', 'nightly'), 'utf8');
    logins["a file's key"] = { key: { keyId: 'nightly_01', secret } };
    const [currentPassword, newPassword] = ['made-up first password', 'made-up second password'];
    logins['a former password'] = { password: ['Bob', currentPassword] };
    await this.send('a former password', 'PUT', '/v1/me/password', { currentPassword, newPassword });
    logins["the API's user"] = { password: ['Bob', newPassword] };
    logins['a banned user'] = { claims: { sub: 'Gone-Xy7Q', groups: [staff] } };

    const grant = async (name, granter) => {
      const { token, id } = (await this.send(granter, 'POST', '/v1/tokens', { description: name })).body;
      logins[name] = { headers: { authorization: `Bearer ${token}` } };
      return id;
    };
    for (const granter of people) await grant(`a token of ${granter}`, granter);
    await this.send(
      "a file's user",
      'DELETE',
      `/v1/tokens/${await grant('a revoked token', "a file's user")}`,
    );

    for (const who of ["a file's user", "the API's user", "a directory's user"]) {
      const [user, password] = logins[who].password;
      const request = { method: 'POST', path: '/v1/login', body: { user, password } };
      const { headers } = await this.site.send({ headers: ownPage }, request);
      logins[`the browser of ${who}`] = {
        headers: { ...ownPage, cookie: headers['set-cookie'].split(';')[0] },
      };
    }
  }

  async callers() {
    const shutOut = ['a former password', 'a banned user', 'a revoked token'];
    for (const who of Object.keys(this.logins)) {
      const status = shutOut.includes(who) ? 401 : 200;
      this.keep('logins', who, { path: '/v1/me' }, status, (me) => only(me, 'user', 'issuer', 'roles'));
    }
    for (const who of ['administrator', ...people]) this.keep('app tokens', who, { path: '/v1/tokens' }, 200);
    for (const kind of ['Policy', 'ApiKey', 'Script', 'RoleCapability', 'Role', 'Identity']) {
      for (const { item } of (await this.send('administrator', 'GET', `/v1/items/${kind}`)).body.items) {
        const request = { path: `/v1/items/${kind}/${encodeURIComponent(item.name)}` };
        this.keep('items', 'administrator', request, 200, (found) => ({
          ...only(found, 'item', 'secrets'),
          source: only(found.source, 'type', 'line'),
        }));
      }
    }
    this.keep('items', 'administrator', { path: '/v1/items/Policy/Removed' }, 404);
  }

  async jobs() {
    const jobs = [];
    for (const who of owners) {
      const request = {
        method: 'POST',
        path: '/v1/runs',
        body: { script: `Write-Warning 'slow'; "${who}"` },
      };
      request.headers = { prefer: 'respond-async', 'idempotency-key': 'job' };
      const { id } = (await this.send(who, 'POST', request.path, request.body, request.headers)).body;
      const path = `/v1/runs/${id}`;
      await this.gateway.audit(id, 'scriptCompleted');
      jobs.push({ who, path });
      this.keep('kept answers', who, request, 202);
    }
    for (const { who, path } of jobs) {
      for (const own of ['/v1/runs', path, `${path}/events`]) this.keep('jobs', who, { path: own }, 200);
      for (const other of owners.filter((one) => one !== who)) this.keep('jobs', other, { path }, 404);
    }
  }

  async keptAnswers() {
    for (const [index, who] of ["a file's key", "a file's user", "a provider's user"].entries()) {
      const headers = { 'idempotency-key': 'call' };
      const request = { method: 'POST', path: '/v1/runs', headers, body: { script: `${index} + 40` } };
      await this.send(who, 'POST', request.path, request.body, headers);
      this.keep('kept answers', who, request, 200);
      this.keep('kept answers', who, { ...request, body: { script: '0' } }, 422);
    }
  }

  async media() {
    for (const [who, path] of [
      ["a file's key", '/v1/media/Reports/Daily.txt'],
      ["a file's user", '/v1/media/notes.txt'],
    ]) {
      for (const text of ['replaced', `Grüße from ${who}`]) await this.send(who, 'PUT', path, text);
      this.keep('media', who, { path }, 200);
      this.keep('media', "the API's key", { path }, 403);
    }
  }

  async past() {
    for (const query of ['kind=Policy&name=Made', 'kind=Policy&name=Removed', 'kind=ApiKey&name=Pipeline'])
      this.keep('history', 'administrator', { path: `/v1/history?${query}` }, 200);
    const { id } = (await this.send("a file's key", 'GET', '/v1/runs')).body.items[0];
    const path = `/v1/audit?requestId=${id}`;
    this.keep('the audit stream', 'administrator', { path }, 200, (page) => only(page, 'items'));
  }
}

const people = [
  "a file's user",
  "the API's user",
  "a provider's user",
  "a provider's user with an identity",
  "a directory's user",
];
const owners = [
  "a file's key",
  "the API's key",
  ...people,
  "a token of a file's user",
  "a token of a provider's user",
];
