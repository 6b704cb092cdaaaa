import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encodeRequest, FrameReader } from './frames.ts';

function frameOf({ head, body }: { head: string; body: string }) {
  const lengths = Buffer.alloc(8);
  lengths.writeUInt32BE(Buffer.byteLength(head));
  lengths.writeUInt32BE(Buffer.byteLength(body), 4);
  return Buffer.concat([lengths, Buffer.from(head + body)]);
}

it('reads the same frames however the bytes are cut', () => {
  const text = fc.string({ unit: 'grapheme' });
  const property = fc.property(
    fc.array(fc.record({ head: text, body: text })),
    fc.integer({ min: 1, max: 40 }),
    (frames, size) => {
      const bytes = Buffer.concat(frames.map(frameOf));
      const reader = new FrameReader();
      const read = [];
      for (let at = 0; at < bytes.length; at += size)
        read.push(...reader.push(bytes.subarray(at, at + size), 10_000));
      expect(read).toEqual(frames);
    },
  );
  fc.assert(property, { seed: 1 });
});

it('refuses any bytes that announce more than the limit, before they arrive', () => {
  const property = fc.property(fc.uint8Array({ minLength: 8, maxLength: 8 }), (lengths) => {
    const bytes = Buffer.from(lengths);
    const push = () => new FrameReader().push(bytes, 1000);
    if (8 + bytes.readUInt32BE(0) + bytes.readUInt32BE(4) > 1000) expect(push).toThrow(/announced/);
    else expect(push).not.toThrow();
  });
  fc.assert(property, { seed: 1 });
});

it('sends half a surrogate pair as the replacement character', () => {
  expect(encodeRequest({ script: 'a\ud800' }).subarray(4).toString()).toBe('{"script":"a\ufffd"}');
});
