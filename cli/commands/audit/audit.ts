import { once } from 'node:events';
import { Command, InvalidArgumentError } from 'commander';
import { actionLevels } from '../../../contracts/index.ts';
import { type LoggedRecord, type RecordFilter, searchLogs, tailLogs } from '../../../libs/audit/log/index.ts';
import { nearestName } from '../../../libs/base/text/index.ts';
import { usageError } from '../../client/index.ts';
import { findLogs, type LogPlace, withLogPlace } from './audit-place.ts';
import { recordText, safeJson } from './audit-text.ts';
import { verifyCommand } from './audit-verify.ts';

interface ReadOptions extends LogPlace {
  caller?: string[];
  action?: string[];
  request?: string[];
  since?: string;
  until?: string;
}

const unitMs = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function auditCommand(): Command {
  const tail = reading(
    'tail',
    'Show the last records.',
    'pwshgate audit tail --follow --action commandBlocked',
  )
    .option('-n, --lines <count>', 'how many records', parseCount, 10)
    .option('-f, --follow', 'go on showing new records')
    .action((folders: string[], options: ReadOptions & { lines: number; follow?: boolean }) => {
      const extent = { count: options.lines, follow: options.follow ?? false };
      return print(tailLogs(findLogs(folders, options), filterOf(options), extent), options);
    });
  const search = reading(
    'search',
    'Show every record that fits.',
    'pwshgate audit search --caller nightly --since 2h',
  )
    .option('--limit <count>', 'stop after this many records', parseCount)
    .action(async (folders: string[], options: ReadOptions & { limit?: number }) =>
      print(searchLogs(await findLogs(folders, options)(), filterOf(options)), options, options.limit),
    );
  return new Command('audit')
    .summary('verify and read the audit log')
    .description('Verify and read the audit log, of one replica or of several.')
    .addCommand(verifyCommand())
    .addCommand(tail)
    .addCommand(search);
}

function reading(name: string, description: string, example: string): Command {
  return withLogPlace(new Command(name).description(description))
    .option('--caller <name>', "a user, a key's name, an app token's id or an address; repeatable", collect)
    .option('--action <action>', 'an action, such as authRejected; repeatable', collectAction)
    .option('--request <id>', "a request's or a job's id; repeatable", collect)
    .option(
      '--since <time>',
      'from this time: 2026-03-01, 2026-03-01T08:00Z, or 90s, 15m, 2h, 7d ago',
      parseTime,
    )
    .option('--until <time>', 'before this time', parseTime)
    .option('--json', 'one JSON record a line')
    .addHelpText('after', `\nExample:\n  ${example}`);
}

function filterOf({ caller, action, request, since, until }: ReadOptions): RecordFilter {
  if (since && until && since >= until) throw usageError('--since must come before --until.');
  return { callers: caller, actions: action, requests: request, since, until };
}

async function print(
  batches: AsyncIterable<LoggedRecord[]>,
  { json }: ReadOptions,
  limit: number = Number.POSITIVE_INFINITY,
): Promise<void> {
  let left = limit;
  // As when head has seen enough.
  process.stdout.once('error', () => {
    left = 0;
  });
  for await (const batch of batches) {
    const shown = batch.slice(0, left);
    left -= shown.length;
    const text = shown.map((record) => `${json ? safeJson(record) : recordText(record)}\n`).join('');
    if (text && !process.stdout.write(text)) await once(process.stdout, 'drain').catch(() => undefined);
    if (left <= 0) return;
  }
}

function collect(value: string, earlier: string[] = []): string[] {
  if (value === '') throw new InvalidArgumentError('It cannot be empty.');
  return [...earlier, value];
}

function collectAction(value: string, earlier: string[] = []): string[] {
  if (Object.hasOwn(actionLevels, value)) return [...earlier, value];
  const nearest = nearestName(value, Object.keys(actionLevels));
  throw new InvalidArgumentError(`There is no such action.${nearest ? ` Did you mean ${nearest}?` : ''}`);
}

function parseCount(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number.');
}

/** A time without a zone is in UTC, as the records are. */
export function parseTime(text: string): string {
  const [, amount, unit] = /^(\d{1,5})([smhd])$/.exec(text) ?? [];
  if (unit) return new Date(Date.now() - Number(amount) * unitMs[unit as keyof typeof unitMs]).toISOString();
  const [, day, clock = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const time = day ? Date.parse(`${day}T${clock}${zone}`) : Number.NaN;
  // Date takes the 30th of February for a day in March.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day))
    return new Date(time).toISOString();
  throw new InvalidArgumentError('Give a time such as 2026-03-01T08:00Z, or an age such as 15m, 2h or 7d.');
}
