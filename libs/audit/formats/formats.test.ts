import { expect, it } from 'vitest';
import { actionLevels, schemas } from '../../../contracts/index.ts';
import { auditFormats, shorterForms } from './index.ts';

// Facts from the Open Cybersecurity Schema Framework 1.8.0 (github.com/ocsf/ocsf-schema, Apache-2.0), for the classes
// and objects in use. Each lists what it requires; `a|b` is at least one of them.
const everyEvent = 'activity_id category_uid class_uid metadata severity_id time type_uid';
const classes = {
  1009: { needs: 'actor device script', activities: [1] },
  3002: { needs: 'user service|dst_endpoint', activities: [1, 2, 3, 4, 5, 6, 7] },
  3004: { needs: 'entity', activities: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13] },
  6003: { needs: 'actor api src_endpoint', activities: [1, 2, 3, 4] },
  6006: { needs: 'actor file src_endpoint', activities: Array.from({ length: 17 }, (_, index) => index + 1) },
};
const objects = {
  actor: 'app_name|app_uid|process|session|user',
  api: 'operation',
  device: 'type_id hostname|ip|name|uid',
  entity: 'name|uid',
  file: 'name type_id',
  groups: 'name|uid',
  hashes: 'algorithm_id value',
  metadata: 'product version',
  policy: 'name|type|uid',
  product: 'name|uid',
  programmatic_credentials: 'uid',
  request: 'uid',
  resources: 'name|uid',
  response: '',
  script: 'script_content type_id',
  script_content: 'value',
  service: 'name|uid',
  session: '',
  src_endpoint: 'hostname|ip|name|uid',
  user: 'account|name|uid',
};

function missing(object, needs, path) {
  const absent = needs.split(' ').filter((need) => need && !need.split('|').some((name) => name in object));
  const nested = Object.entries(object).flatMap(([name, value]) =>
    [value].flat().flatMap((inner) => {
      if (typeof inner !== 'object' || name === 'unmapped') return [];
      return missing(inner, objects[name] ?? 'a-row-in-this-table', `${path}${name}.`);
    }),
  );
  return [...absent.map((need) => path + need), ...nested];
}

const least = { v: 1, id: 'the-id', time: '2026-01-31T08:00:00.120Z', requestId: 'the-request' };
const sampleOf = (name, { type }, index) =>
  ({ string: `the-${name}`, array: [`the-${name}`], boolean: true })[type] ?? 7000 + index;
const fields = Object.entries<object>(schemas.find(({ title }) => title === 'AuditRecord').properties);
const most = {
  ...Object.fromEntries(
    fields.map(([name, schema], index) => [name, sampleOf(name, schema as never, index)]),
  ),
  ...least,
  ip: '192.0.2.1',
};
const format = (name, record) => JSON.parse(JSON.stringify(auditFormats[name](record)));

it.each(Object.keys(actionLevels))('%s has what its OCSF class requires, and loses no field', (action) => {
  for (const record of [least, most, { ...most, enforced: false, ip: 'unknown', user: '' }]) {
    const event = format('ocsf', { ...record, action });
    const { needs, activities } = classes[event.class_uid];
    expect(missing(event, `${everyEvent} ${needs}`, '')).toEqual([]);
    expect([...activities, 99]).toContain(event.activity_id);
    expect(event).toMatchObject({
      time: 1769846400120,
      category_uid: Math.floor(event.class_uid / 1000),
      type_uid: event.class_uid * 100 + event.activity_id,
      metadata: { uid: 'the-id', event_code: action },
    });
  }
  const { time: _, ...kept } = { ...most, action };
  for (const name of ['ocsf', 'ecs']) {
    const text = JSON.stringify(format(name, { ...most, action }));
    expect(Object.values(kept).filter((value) => !text.includes(`${value}`))).toEqual([]);
  }
});

it.each([
  [{ action: 'authenticated' }, 300201, 'Success', 'authentication start success'],
  [{ action: 'authRejected' }, 300201, 'Failure', 'authentication start failure'],
  [{ action: 'scriptStarting' }, 100901, undefined, 'process start undefined'],
  [{ action: 'scriptFailed' }, 100901, 'Failure', 'process end failure'],
  [{ action: 'commandBlocked' }, 100901, 'Failure', 'api denied failure'],
  [{ action: 'commandBlocked', enforced: false }, 100901, undefined, 'api allowed undefined'],
  [{ action: 'itemRemoved' }, 300404, 'Success', 'configuration deletion success'],
  [{ action: 'fileDownloaded' }, 600602, 'Success', 'file access success'],
  [{ action: 'jobRequest', reason: 'cancel' }, 600304, undefined, 'api deletion undefined'],
  [{ action: 'ofALaterRelease' }, 600399, undefined, 'api info undefined'],
])('%j is the OCSF type %d', (record, type, status, inEcs) => {
  const [ocsf, { event }] = ['ocsf', 'ecs'].map((name) => format(name, { ...least, ...record }));
  expect([ocsf.type_uid, ocsf.status]).toEqual([type, status]);
  expect(`${event.category} ${event.type} ${event.outcome}`).toBe(inEcs);
});

it('puts only an address in a field for addresses', () => {
  const record = { ...least, action: 'authRejected', ip: '2001:db8::/64' };
  expect(format('ecs', record).source).toEqual({ address: record.ip });
  expect(format('ocsf', record).src_endpoint).toEqual({ name: record.ip });
});

it('shortens a record in steps, and never within a character', () => {
  const forms = shorterForms({ ...least, action: 'pathBlocked', path: `a${'😀'.repeat(300)}` } as never);
  expect(forms.map(({ path }) => [path?.length, path?.isWellFormed()])).toEqual([
    [512, true],
    [64, true],
    [undefined, undefined],
  ]);
});
