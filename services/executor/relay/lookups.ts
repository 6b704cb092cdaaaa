// The little of DNS that a sandbox's resolver needs. A question is answered from the list, and never passed on.

const headerBytes = 12;
const [ipv4Type, ipv6Type] = [1, 28];
const noSuchName = 3;

/** Undefined for bytes that are no question. `addressOf` is asked only when the question is for an address. */
export function answerLookup(
  query: Buffer,
  addressOf: (name: string) => string | undefined,
): Buffer | undefined {
  if (query.length < headerBytes || query.readUInt8(2) & 0xf8 || query.readUInt16BE(4) !== 1)
    return undefined;
  const labels: string[] = [];
  let at = headerBytes;
  for (let length = query[at]; length !== 0; length = query[at]) {
    if (length === undefined || length > 63 || at + length > headerBytes + 253) return undefined;
    labels.push(query.toString('latin1', at + 1, at + 1 + length));
    at += 1 + length;
  }
  const end = at + 5;
  if (end > query.length) return undefined;
  const type = query.readUInt16BE(at + 1);
  const address = [ipv4Type, ipv6Type].includes(type) ? addressOf(labels.join('.')) : undefined;
  const pointerToName = [0xc0, headerBytes];
  const record =
    address && type === ipv4Type
      ? [...pointerToName, 0, ipv4Type, 0, 1, 0, 0, 0, 0, 0, 4, ...address.split('.').map(Number)]
      : [];
  const flags = [0x85, 0x80 | (address ? 0 : noSuchName)];
  const counts = [0, 1, 0, record.length > 0 ? 1 : 0, 0, 0, 0, 0];
  return Buffer.from([
    ...query.subarray(0, 2),
    ...flags,
    ...counts,
    ...query.subarray(headerBytes, end),
    ...record,
  ]);
}
