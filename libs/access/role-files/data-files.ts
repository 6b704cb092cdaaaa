import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { DataFile, DataNode } from '../../../contracts/index.ts';
import {
  decodeScript,
  describeReadError,
  type ReadFile,
  readSmallFile,
  TextError,
} from '../../base/text/index.ts';
import type { Finding } from '../../base/yaml-file/index.ts';

const maxFileBytes = 2 << 20;

/** How long a file that the parser gave no answer for counts as broken, before it is tried again. */
export const unansweredMs = 5000;

export interface DataParser {
  /** Undefined when the parser gave no answer. */
  readData(text: string): Promise<DataFile | undefined>;
}

export interface DataDocument {
  file: string;
  /** What the nodes' offsets refer to. */
  text: string;
  /** Absent when the file cannot be read as data. */
  root?: DataNode;
  findings: Finding[];
  /** The fault may lie with the parser, not the file. */
  unanswered?: boolean;
}

/** Reads PowerShell data files, and remembers each parse by the hash of the text. */
export class DataFiles {
  private readonly known = new LRUCache<string, DataFile | 'unanswered'>({
    maxSize: 64 << 20,
    sizeCalculation: (data) => JSON.stringify(data).length,
  });

  constructor(private readonly parser: DataParser) {}

  async read(file: string, read: ReadFile = readSmallFile): Promise<DataDocument> {
    let decoded: ReturnType<typeof decodeScript>;
    try {
      decoded = decodeScript(read(file, maxFileBytes));
    } catch (error) {
      const line = error instanceof TextError ? error.line : 0;
      const message = `The file cannot be read. ${describeReadError(error)}`;
      return { file, text: '', findings: [{ severity: 'error', file, line, message }] };
    }
    const document = await this.parse(decoded.text, file);
    if (decoded.legacyLine !== undefined) {
      const message = 'This line is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.';
      document.findings.push({ severity: 'warning', file, line: decoded.legacyLine, message });
    }
    return document;
  }

  async parse(text: string, file: string): Promise<DataDocument> {
    const hash = createHash('sha256').update(text).digest('base64');
    let data = this.known.get(hash);
    if (!data) {
      data = (await this.parser.readData(text)) ?? 'unanswered';
      this.known.set(hash, data, { ttl: data === 'unanswered' ? unansweredMs : 0 });
    }
    if (data === 'unanswered') {
      const message = "PowerShell's parser gave no answer. It was busy, or the file is too complex.";
      return { file, text, findings: [{ severity: 'error', file, line: 0, message }], unanswered: true };
    }
    const findings = data.faults.map(
      ({ line, column, message }): Finding => ({
        ...{ severity: 'error', file, line, column },
        // The parser repeats the token that it stumbled on, which may be a secret.
        message: message.replace(/(?<=token )'.*'/s, '…').split('\n')[0] ?? '',
      }),
    );
    return { file, text, root: data.root, findings };
  }
}
