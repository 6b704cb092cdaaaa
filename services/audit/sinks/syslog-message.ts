import { hostname } from 'node:os';
import { type AuditRecord, meaningOf, type Outcome, type SinkSettings } from '../../../contracts/index.ts';
import { auditFormats, shorterForms } from '../../../libs/audit/formats/index.ts';

const logAudit = 13;
/** Under the 8096 bytes that rsyslog takes by default. It cuts a longer message, or reads its rest as another. */
const defaultMaxBytes = 8000;
const [warning, notice, informational] = [4, 5, 6];
const severities: Partial<Record<Outcome, number>> = { refused: warning, failed: notice, observed: notice };

function headerField(text: string, maxLength: number): string {
  return text.replace(/[^!-~]/g, '_').slice(0, maxLength) || '-';
}

const host = headerField(hostname(), 255);

/** RFC 5424 asks for a byte-order mark before UTF-8, which JSON parsers trip over. ASCII needs none. */
function asciiJson(value: object): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function messageOf(record: AuditRecord, { facility = logAudit, format }: SinkSettings): string {
  const priority = facility * 8 + (severities[meaningOf(record).outcome] ?? informational);
  const header = `<${priority}>1 ${headerField(record.time, 32)} ${host} pwshgate - ${headerField(record.action, 32)}`;
  return `${header} - ${asciiJson(auditFormats[format](record))}`;
}

/**
 * An RFC 5424 message in one of RFC 6587's framings: after its length in octets, or before a line feed. All of it is
 * printable ASCII, and callers' text is only in the JSON.
 */
export function syslogFrame(record: AuditRecord, settings: SinkSettings, onShortened: () => void): string {
  const { maxMessageBytes = defaultMaxBytes } = settings;
  let message = messageOf(record, settings);
  if (message.length > maxMessageBytes) {
    for (const form of shorterForms(record)) {
      message = messageOf(form, settings);
      if (message.length <= maxMessageBytes) break;
    }
    onShortened();
  }
  return settings.framing === 'lines' ? `${message}\n` : `${message.length} ${message}`;
}
