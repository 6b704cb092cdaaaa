import { existsSync } from 'node:fs';
import { Command } from 'commander';
import type { AccessQuestion } from '../../../contracts/index.ts';
import { exitCodes, usageError } from '../../client/index.ts';
import { collect, gatewayExitCodes, type TargetOptions, withTarget } from '../shared/target.ts';

interface ExplainOptions extends TargetOptions {
  as?: string;
  asUser?: string;
  asIssuer?: string;
  claim?: string[];
  assumeRole?: string[];
  command?: string;
  name?: string;
  who?: boolean;
  secret?: string;
  host?: string;
}

const help = `
Exit codes:
  ${exitCodes.ok}  allowed, or --who was answered
  ${exitCodes.scriptFailed}  the script does not parse, is empty or does not exist
  ${exitCodes.usage}  the command line, the items or the settings are wrong
  ${exitCodes.refused}  refused
${gatewayExitCodes}

Examples:
  pwshgate explain --items ./items --as nightly report.ps1
  pwshgate explain --items ./items --claim groups=dns-admins -c 'Stop-Process -Name sshd'
  pwshgate explain --url https://gw.example --user admin --as role:Auditors --name reports/daily
  pwshgate explain --items ./items --who --secret directory-token`;

export function explainCommand(): Command {
  const command = new Command('explain')
    .summary('say whether a caller may run a script, and why')
    .description(
      'Say whether a caller may run a script, by which rule, and what change would allow a refused one. The script is not run.',
    )
    .argument('[script]', "a script file or a stored script's name; standard input when absent or -")
    .option('--as <who>', 'a name, key:NAME, identity:NAME, role:NAME, token:ID or legacy')
    .option('--claim <type=value>', 'a claim of the user; may be repeated', collect)
    .option('--as-user <name>', "that user's name")
    .option('--as-issuer <issuer>', "that user's issuer")
    .option(
      '--assume-role <name>',
      'a role whose policy script is taken to say yes; may be repeated',
      collect,
    )
    .option('-c, --command <text>', 'the script itself')
    .option('--name <script>', 'a stored script')
    .option('--who', 'list who can run the stored script, use --secret or reach --host')
    .option('--secret <name>', 'with --who, a secret')
    .option('--host <name:port>', 'with --who, a host')
    .option('--json', 'print the explanation as JSON');
  return withTarget(command, help).action(explainScript);
}

function claimsOf(pairs: string[]): Record<string, string[]> {
  const claims = new Map<string, string[]>();
  for (const pair of pairs) {
    const [, type, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (type === undefined) throw usageError('--claim takes type=value, as in groups=admins.');
    claims.set(type, [...(claims.get(type) ?? []), value]);
  }
  return Object.fromEntries(claims);
}

async function scriptOf(
  written: string | undefined,
  { command, name }: ExplainOptions,
): Promise<AccessQuestion> {
  if ([written, command, name].filter((source) => source !== undefined).length > 1)
    throw usageError('Give one script only: a file, -c or --name.');
  if (name !== undefined) return { name };
  const isStored = written && written !== '-' && !/\.ps1$/i.test(written) && !existsSync(written);
  if (isStored) return { name: written };
  const { readScript } = await import('../../client/run-request.ts');
  return { script: command ?? (await readScript(written)) };
}

async function explainCallers(
  written: string | undefined,
  options: ExplainOptions,
  command: Command,
): Promise<void> {
  const { askWhoCan } = await import('./asking.ts');
  const { callersText } = await import('../shared/access-text.ts');
  const { as, asUser, asIssuer, claim, assumeRole, command: text, scope, name, secret, host } = options;
  if ([as, asUser, asIssuer, claim, assumeRole, text, scope].some((part) => part !== undefined))
    throw usageError('--who lists every caller, so it takes no caller, scope or inline script.');
  if ([written, name, secret, host].filter((part) => part !== undefined).length !== 1)
    throw usageError("--who takes one thing: a stored script's name, --secret or --host.");
  const answer = await askWhoCan(command, { name: name ?? written, secret, host });
  console.log(options.json ? JSON.stringify(answer) : callersText(answer));
}

async function explainScript(
  written: string | undefined,
  options: ExplainOptions,
  command: Command,
): Promise<void> {
  if (options.who) return explainCallers(written, options, command);
  if (options.secret !== undefined || options.host !== undefined)
    throw usageError('--secret and --host go with --who.');
  const { withExplainer } = await import('./asking.ts');
  const { explanationText } = await import('../shared/access-text.ts');
  const { as, asUser: user, asIssuer: issuer, claim, assumeRole: assumeRoles, scope } = options;
  const who = { as, user, issuer, claims: claim && claimsOf(claim), assumeRoles, scope };
  const question = { ...who, ...(await scriptOf(written, options)) };
  const explanation = await withExplainer(command, (ask) => ask(question));
  console.log(options.json ? JSON.stringify(explanation) : explanationText(explanation));
  process.exitCode = { allowed: exitCodes.ok, refused: exitCodes.refused, invalid: exitCodes.scriptFailed }[
    explanation.decision
  ];
}
