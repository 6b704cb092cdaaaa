import { expect, test } from 'vitest';
import { withOpenEndpoint } from './admission.ts';

test.each([
  [{ enabled: true }, { kind: 'job', eitherService: true }, 'remoting'],
  [{ enabled: false }, { kind: 'job', eitherService: true }, 'restfulv2'],
  [{ enabled: true, users: ['other'] }, { kind: 'job', eitherService: true }, 'restfulv2'],
  [{ enabled: false }, { kind: 'job' }, 'remoting'],
  [{ enabled: false }, { kind: 'inline', eitherService: true }, 'remoting'],
])('with remoting %j, %j is governed by %s', (remoting, operation, service) => {
  const request = { service: 'remoting', caller: { user: 'ada' }, operation };
  expect(withOpenEndpoint(request, { services: { remoting } }).service).toBe(service);
});
