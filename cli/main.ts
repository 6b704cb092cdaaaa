import { Command } from 'commander';
import { version } from '../libs/base/package/index.ts';

const commands: Record<string, () => Promise<Command>> = {
  init: async () => (await import('./commands/items/init.ts')).initCommand(),
  dev: async () => (await import('./commands/operate/dev.ts')).devCommand(),
  serve: async () => (await import('./commands/operate/serve.ts')).serveCommand(),
  status: async () => (await import('./commands/operate/status.ts')).statusCommand(),
  stores: async () => (await import('./commands/operate/stores.ts')).storesCommand(),
  doctor: async () => (await import('./commands/operate/doctor.ts')).doctorCommand(),
  validate: async () => (await import('./commands/items/validate.ts')).validateCommand(),
  key: async () => (await import('./commands/items/key.ts')).keyCommand(),
  secret: async () => (await import('./commands/items/secret.ts')).secretCommand(),
  capability: async () => (await import('./commands/items/capability.ts')).capabilityCommand(),
  import: async () => (await import('./commands/items/import.ts')).importCommand(),
  apply: async () => (await import('./commands/items/apply.ts')).applyCommand(),
  export: async () => (await import('./commands/items/export.ts')).exportCommand(),
  pin: async () => (await import('./commands/items/pin.ts')).pinCommand(),
  explain: async () => (await import('./commands/access/explain.ts')).explainCommand(),
  test: async () => (await import('./commands/access/access-test.ts')).testCommand(),
  policy: async () => (await import('./commands/access/policy.ts')).policyCommand(),
  token: async () => (await import('./commands/calls/token.ts')).tokenCommand(),
  'app-token': async () => (await import('./commands/calls/app-token.ts')).appTokenCommand(),
  run: async () => (await import('./commands/calls/run.ts')).runCommand(),
  cp: async () => (await import('./commands/calls/cp.ts')).cpCommand(),
  audit: async () => (await import('./commands/audit/audit.ts')).auditCommand(),
  backup: async () => (await import('./commands/operate/backup.ts')).backupCommand(),
  restore: async () => (await import('./commands/operate/restore.ts')).restoreCommand(),
  jobs: async () => (await import('./commands/calls/jobs.ts')).jobsCommand(),
};

const example = `
Example:
  pwshgate init gateway
  pwshgate dev --config gateway/pwshgate.yaml`;

async function main(): Promise<void> {
  const program = new Command('pwshgate')
    .description('Let people and pipelines run PowerShell on servers, under a policy and with an audit log.')
    .version(version)
    .enablePositionalOptions()
    .addHelpText('after', example);
  // Every service process starts here, so only the named command is loaded.
  const all = Object.entries(commands);
  const named = all.filter(([name]) => name === process.argv[2]);
  for (const [, load] of named.length > 0 ? named : all) program.addCommand(await load());
  await program.parseAsync();
}

/** Exits outright, since a command that failed half-way may have left connections open. */
function fail(error: unknown): void {
  const { message = String(error), exitCode = 1 } = (error ?? {}) as { message?: string; exitCode?: number };
  process.stdout.write('', () => process.stderr.write(`${message}\n`, () => process.exit(exitCode)));
}

// A reader that has seen enough, such as head, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

await main().catch(fail);
