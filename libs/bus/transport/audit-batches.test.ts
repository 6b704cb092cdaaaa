import { expect, test } from 'vitest';
import { AuditBatches } from './audit-batches.ts';
import { WriteBatch } from './write-batch.ts';

function bus(fails = () => false) {
  const sent = [];
  const writeBatch = new WriteBatch();
  const batches = new AuditBatches(writeBatch, async (json) => {
    const { level, records } = JSON.parse(json.toString());
    if (fails(level)) throw new Error('refused');
    writeBatch.add(() => sent.push(`${level}: ${records.map(({ id }) => id).join(' ')}`));
  });
  const emit = (level, id, more = {}) => batches.add({ v: 1, level, records: [{ id, ...more }] });
  return { sent, emit, publish: (text) => writeBatch.add(() => sent.push(text)) };
}

test("one turn's events travel together, by level, and ahead of what their requests send next", async () => {
  const { sent, emit, publish } = bus();
  const first = emit('Standard', 'a');
  publish('answer to a');
  await Promise.all([first, emit('Full', 'b'), emit('Standard', 'c')]);
  await emit('Standard', 'd');
  expect(sent).toEqual(['Standard: a c', 'answer to a', 'Full: b', 'Standard: d']);
});

test("a large request's events travel alone", async () => {
  const { sent, emit } = bus();
  await Promise.all([emit('Full', 'a'), emit('Full', 'b', { path: 'x'.repeat(70_000) }), emit('Full', 'c')]);
  expect(sent).toEqual(['Full: a', 'Full: b', 'Full: c']);
});

test('each request in a refused message hears of it, and no other', async () => {
  const { emit } = bus((level) => level === 'Full');
  const outcomes = await Promise.allSettled([emit('Full', 'a'), emit('Standard', 'b'), emit('Full', 'c')]);
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'rejected']);
});
