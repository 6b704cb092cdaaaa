import { expect, it } from 'vitest';
import { StoreKey } from '../../../libs/access/item-store/index.ts';
import { issueTicket, readTicket, type Starter } from './tickets.ts';

const key = new StoreKey('one key');
const starter: Starter = {
  ...{ v: 1, id: 'run', service: 'remoting', ip: '127.0.0.1', depth: 0, until: Date.now() + 600_000 },
  caller: { id: 'ann', kind: 'apiKey' },
};

it('gives back what policy signed', () => {
  expect(readTicket(key, issueTicket(key, starter))).toEqual(starter);
});

it('refuses a ticket that was changed, is of another key, or has run out', () => {
  const { text, signature } = issueTicket(key, starter);
  const tickets = [
    { text: text.replace('ann', 'bob'), signature },
    { text, signature: '' },
    issueTicket(new StoreKey('another key'), starter),
    issueTicket(key, { ...starter, until: Date.now() - 1 }),
  ];
  expect(tickets.map((ticket) => readTicket(key, ticket))).toEqual(tickets.map(() => undefined));
});
