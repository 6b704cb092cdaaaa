import { Command } from 'commander';
import { type AdminOptions, withAdminOptions } from '../../client/index.ts';

interface ShownToken {
  id: string;
  user: string;
  roles: string[];
  expires: string;
  description?: string;
}

type GrantOptions = AdminOptions & { role?: string[]; expires?: string; description?: string };

const api = (): Promise<typeof import('../../client/admin-api.ts')> => import('../../client/admin-api.ts');

const example = (line: string): string => `\nExample:\n  pwshgate app-token ${line}`;

export function appTokenCommand(): Command {
  const grantCommand = new Command('grant')
    .description('Make an app token. It goes to stdout, and is shown only this once.')
    .option(
      '--role <name>',
      'a role of yours; may be repeated (default: all of them)',
      (role: string, earlier: string[] = []) => [...earlier, role],
    )
    .option('--expires <date>', 'a date or an ISO 8601 time (default: in one year)')
    .option('--description <text>', 'what it is for');
  const listCommand = new Command('list')
    .description('List your app tokens, or as an Administrator all.')
    .option('--json', 'print them as JSON');
  const revokeCommand = new Command('revoke')
    .description('Stop an app token at once.')
    .argument('<id>', 'as list shows it');
  const grantExample = example("grant --user ada --role Execute --description 'nightly reports'");
  return new Command('app-token')
    .description('Grant, list and revoke app tokens on a running gateway.')
    .addHelpText('after', grantExample)
    .addCommand(withAdminOptions(grantCommand).addHelpText('after', grantExample).action(grant))
    .addCommand(withAdminOptions(listCommand).addHelpText('after', example('list --user ada')).action(list))
    .addCommand(
      withAdminOptions(revokeCommand)
        .addHelpText('after', example('revoke 3f9a1c0e5b7d2468 --user ada'))
        .action(revoke),
    );
}

async function grant(options: GrantOptions): Promise<void> {
  const { role: roles, expires, description } = options;
  const granted = await (await api()).askAdminApi<ShownToken & { token: string }>(
    options,
    'POST',
    '/v1/tokens',
    { roles, expires, description },
  );
  process.stderr.write(`Granted: ${lineOf(granted)}`);
  process.stdout.write(`${granted.token}\n`);
}

async function list(options: AdminOptions & { json?: boolean }): Promise<void> {
  const tokens = await (await api()).listFromAdminApi<ShownToken>(options, '/v1/tokens');
  process.stdout.write(
    options.json ? `${JSON.stringify(tokens, undefined, 2)}\n` : tokens.map(lineOf).join(''),
  );
}

async function revoke(id: string, options: AdminOptions): Promise<void> {
  await (await api()).askAdminApi(options, 'DELETE', `/v1/tokens/${encodeURIComponent(id)}`);
}

/** Another user wrote the description, so it must not drive the terminal. */
function lineOf({ id, user, roles, expires, description = '' }: ShownToken): string {
  const line = [id, user, `until ${expires.slice(0, 10)}`, roles.join(',') || '(no role)', description].join(
    '  ',
  );
  return `${line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, ' ').trimEnd()}\n`;
}
