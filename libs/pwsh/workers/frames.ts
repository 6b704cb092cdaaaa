const lengthsSize = 8;

export interface Frame {
  head: string;
  body: string;
}

export function encodeRequest(request: object): Buffer {
  let json = JSON.stringify(request);
  // .NET refuses JSON that holds half a surrogate pair.
  if (json.includes('\\ud'))
    json = JSON.stringify(request, (_key, value) =>
      typeof value === 'string' ? value.toWellFormed() : value,
    );
  const frame = Buffer.allocUnsafe(4 + Buffer.byteLength(json));
  frame.writeUInt32BE(frame.length - 4);
  frame.write(json, 4);
  return frame;
}

/** Cuts a worker's bytes into frames: two lengths, a head and a body. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private buffered = 0;
  private wanted = lengthsSize;

  /** Throws as soon as a frame announces more than `maxBytes`. */
  push(chunk: Buffer, maxBytes: number): Frame[] {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    const frames: Frame[] = [];
    while (this.buffered >= this.wanted) {
      const bytes = this.chunks.length === 1 ? (this.chunks[0] as Buffer) : Buffer.concat(this.chunks);
      const headEnd = lengthsSize + bytes.readUInt32BE(0);
      const end = headEnd + bytes.readUInt32BE(4);
      if (end > maxBytes) throw new Error(`The worker announced ${end} bytes where ${maxBytes} are allowed.`);
      const whole = bytes.length >= end;
      if (whole)
        frames.push({
          head: bytes.toString('utf8', lengthsSize, headEnd),
          body: bytes.toString('utf8', headEnd, end),
        });
      const rest = whole ? bytes.subarray(end) : bytes;
      this.chunks = rest.length > 0 ? [rest] : [];
      this.buffered = rest.length;
      this.wanted = whole ? lengthsSize : end;
    }
    return frames;
  }
}
