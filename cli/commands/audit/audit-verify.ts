import { createReadStream, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Command, Option } from 'commander';
import type { Settings } from '../../../contracts/index.ts';
import {
  type ExternalCheckpoint,
  ownKeyFiles,
  readPublicKey,
  type TrustedKeys,
  trust,
  verifyLogs,
} from '../../../libs/audit/log/index.ts';
import type { NatsUser } from '../../../libs/bus/index.ts';
import { ExitError, exitCodes, usageError } from '../../client/index.ts';
import { connectAs, devNats, devNatsUrl, parsePath, settingsOf } from '../shared/state-location.ts';
import { findLogs, type LogPlace, withLogPlace } from './audit-place.ts';
import { safeJson, verdictText } from './audit-text.ts';

interface VerifyOptions extends LogPlace {
  key?: string[];
  checkpoints?: string[];
  natsUser?: NatsUser;
  replica?: string[];
}

const faultFound = 1;

const help = `
Exit codes:
  0  every log is intact
  1  a fault was found
  2  the options, the settings, the NATS login, a key or a folder cannot be used
  5  NATS or its checkpoints are out of reach

Example:
  pwshgate audit verify /var/lib/pwshgate/audit --key audit-signing-key.pub.pem --nats-user siem`;

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, parsePath(value)];

export function verifyCommand(): Command {
  return withLogPlace(
    new Command('verify').description('Check the hash chain against its signed checkpoints.'),
  )
    .option('--key <file>', "a public key; repeatable (default: the settings' keys)", collect)
    .option(
      '--checkpoints <file>',
      "checkpoints kept elsewhere, or the audit service's own log; repeatable",
      collect,
    )
    .addOption(
      new Option(
        '--nats-user <user>',
        'also check the checkpoints in NATS, signing in with nats.password',
      ).choices(['siem', 'audit', 'backup']),
    )
    .option(
      '--replica <name>',
      'of the checkpoints from elsewhere, take only those of this replica; repeatable',
      collect,
    )
    .option('--json', 'the verdict as JSON')
    .addHelpText('after', help)
    .action((folders, options) => verify(folders, options).catch(withoutVerdict));
}

/** Exit code 1 sets off alarms, so a check that could not be made has another. */
function withoutVerdict(error: NodeJS.ErrnoException): never {
  if (error instanceof ExitError) throw error;
  throw usageError(
    error.syscall ? `Cannot read ${error.path ?? 'a file of the log'} (${error.code}).` : error.message,
  );
}

async function verify(folders: string[], options: VerifyOptions): Promise<void> {
  const settings = settingsOf(options, { skipSecrets: !options.natsUser });
  const given = await Promise.all([
    fromNats(settings, options, folders),
    ...(options.checkpoints ?? []).map(fromFile),
  ]);
  const outside = given
    .flat()
    .filter(({ json }) => options.replica?.includes(parsed(json)?.replica ?? '') ?? true);
  if (options.replica && outside.length === 0)
    throw usageError('No checkpoint from elsewhere names that replica.');
  const logs = await findLogs(folders, options, outside.length > 0)();
  const verdict = await verifyLogs(logs, keysOf(settings, options), outside);
  console.log(options.json ? safeJson(verdict) : verdictText(verdict));
  if (!verdict.ok) process.exitCode = faultFound;
}

function keysOf({ dataDir, audit }: Settings, { key }: VerifyOptions): TrustedKeys {
  const usual = audit.signingKeyFile ?? ownKeyFiles(dataDir).public;
  if (!key && !existsSync(usual)) throw usageError(`Give the public key with --key: ${usual} is not there.`);
  try {
    return trust((key ?? [usual, ...audit.formerKeyFiles]).map(readPublicKey));
  } catch (error) {
    throw usageError((error as Error).message);
  }
}

/** When the folder to verify is a running dev's, its NATS is asked without any option. */
async function fromNats(
  settings: Settings,
  { data, natsUser }: VerifyOptions,
  folders: string[],
): Promise<ExternalCheckpoint[]> {
  const isDev = natsUser ? data !== undefined : folders.length === 0;
  const devUrl = isDev ? devNatsUrl(settings.dataDir) : undefined;
  if (!devUrl && !natsUser) return [];
  if (!devUrl && isDev)
    throw usageError(`pwshgate dev is not running on ${data}, so its NATS cannot be asked.`);
  const user = natsUser ?? 'siem';
  const connection = await connectAs(user, devUrl ? devNats(settings, devUrl, user) : settings.nats);
  const { CheckpointStore } = await import('../../../libs/bus/index.ts');
  const kept = await new CheckpointStore(connection)
    .all()
    .catch(({ message }: Error) => {
      throw new ExitError(`Cannot read the checkpoints in NATS: ${message}.`, exitCodes.notRun);
    })
    .finally(() => connection.close());
  if (kept.length === 0) throw new ExitError('NATS has no checkpoint of any log.', faultFound);
  return kept.map((json, at) => ({ json, file: 'NATS', line: at + 1 }));
}

async function fromFile(file: string): Promise<ExternalCheckpoint[]> {
  const found: ExternalCheckpoint[] = [];
  let line = 0;
  try {
    for await (const text of createInterface({ input: createReadStream(file), crlfDelay: 1000 })) {
      line++;
      // Log collectors put their own words before a line.
      const value = text.includes('"signature"') ? parsed(text.slice(text.indexOf('{'))) : undefined;
      const checkpoint = value?.checkpoint ?? (value?.signature ? value : undefined);
      if (checkpoint) found.push({ json: JSON.stringify(checkpoint), file, line });
    }
  } catch (error) {
    throw usageError(`Cannot read ${file} (${(error as NodeJS.ErrnoException).code}).`);
  }
  if (found.length === 0) throw usageError(`There is no checkpoint in ${file}.`);
  return found;
}

function parsed(json: string): { checkpoint?: unknown; signature?: unknown; replica?: string } | undefined {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
