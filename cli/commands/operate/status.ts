import { Command } from 'commander';
import type { Status } from '../../../contracts/index.ts';
import { type AdminOptions, withAdminOptions } from '../../client/index.ts';

const example = `
Example:
  pwshgate status --url https://gw.example --user admin`;

export function statusCommand(): Command {
  const command = new Command('status')
    .summary("show a gateway's replicas, pools and backlog")
    .description("Show a gateway's replicas, pools, backlog and recent calls. It needs the role Reader.")
    .option('--json', 'print the answer of GET /v1/status');
  return withAdminOptions(command).addHelpText('after', example).action(showStatus);
}

async function showStatus(options: AdminOptions & { json?: boolean }): Promise<void> {
  const { askAdminApi } = await import('../../client/admin-api.ts');
  const { printable } = await import('../shared/access-text.ts');
  const { statusLines } = await import('./status-text.ts');
  const status = await askAdminApi<Status>(options, 'GET', '/v1/status');
  console.log(options.json ? JSON.stringify(status) : printable(statusLines(status)));
}
