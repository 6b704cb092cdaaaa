import { randomBytes } from 'node:crypto';
import type { SecretSource } from '../../contracts/index.ts';
import { describeReadError, type ReadFile, readSmallTextFile } from '../base/text/index.ts';
import { type Path, quote, type Report } from '../base/yaml-file/index.ts';
import type { Locator } from './paths.ts';

/** What HS256 needs. HS384 needs 48 and HS512 64. */
export const minSecretLength = 32;
const maxSecretFileBytes = 65536;

export interface SecretContext {
  env: NodeJS.ProcessEnv;
  report: Report;
  locate: Locator;
  /** Gains each file that is tried. */
  secretFiles: Set<string>;
  /** For judging access where the secrets are not, as in CI. Each gets a random stand-in. */
  skipSecrets?: boolean;
  read?: ReadFile;
}

/** Takes the secret out of a file's text. */
type FromText = (text: string) => string;

const withoutLastLineEnds: FromText = (text) => text.replace(/(?<!\n)\n+$/, '');

/** Replaces the holder's `xFrom` by `x`, the last name of `path`. */
export function resolveSecret(
  holder: object,
  path: Path,
  context: SecretContext,
  fromText: FromText = withoutLastLineEnds,
): void {
  const fields = holder as Record<string, unknown>;
  const name = String(path.at(-1));
  const sourcePath = [...path.slice(0, -1), `${name}From`];
  const source = fields[`${name}From`] as SecretSource | undefined;
  delete fields[`${name}From`];
  if (!source || context.report.isFaulty(sourcePath)) return;
  if (fields[name] !== undefined) {
    context.report.error(sourcePath, `Give ${path.join('.')} or ${sourcePath.join('.')}, not both.`);
    return;
  }
  if (context.skipSecrets && source.file && !source.file.includes('\0'))
    context.secretFiles.add(context.locate(source.file, [...sourcePath, 'file']));
  const secret = context.skipSecrets
    ? randomBytes(32).toString('hex')
    : readSecret(source, sourcePath, context, fromText);
  if (secret === undefined) return;
  fields[name] = secret;
  context.report.locate(path, context.report.placeOf(sourcePath));
}

function readSecret(
  source: SecretSource,
  path: Path,
  context: SecretContext,
  fromText: FromText,
): string | undefined {
  const { env, report, locate, secretFiles } = context;
  const fail = (field: string, fault: string): undefined => {
    report.error([...path, field], `${path.join('.')} names ${fault}`);
  };
  if (source.env !== undefined) {
    const secret = Object.hasOwn(env, source.env) ? env[source.env] : undefined;
    return secret || fail('env', `${named('variable', source.env)}, which is empty or not set.`);
  }
  if (source.file === undefined) return undefined;
  const file = locate(source.file, [...path, 'file']);
  if (!file.includes('\0')) secretFiles.add(file);
  try {
    const secret = fromText(readSmallTextFile(file, maxSecretFileBytes, context.read));
    return secret || fail('file', `${named('file', source.file)}, which is empty.`);
  } catch (error) {
    return fail('file', `${named('file', source.file)}, which cannot be read. ${describeReadError(error)}`);
  }
}

/** The secret itself is sometimes written where its variable or file should be named. */
function named(noun: 'variable' | 'file', name: string): string {
  const looksRight = noun === 'variable' ? /^[A-Z_][A-Z\d_]*$/ : /^[\w./-]*(\/[\w-]{1,24}|\.[a-z]{2,6})$/;
  return looksRight.test(name) ? `the ${noun} ${quote(name)}` : `a ${noun}`;
}

export function warnAboutSecret(secret: string | undefined, path: Path, report: Report): void {
  if (secret === undefined) return;
  if (secret.length < minSecretLength) {
    const fault = `is shorter than ${minSecretLength} characters, so every token signed with it is refused`;
    report.warn(path, `${path.join('.')} ${fault}.`);
  } else if (secret !== secret.trim() || secret.includes('\n')) {
    report.warn(path, `${path.join('.')} has a line break, or a space at one end. It is part of the secret.`);
  }
}
