import { Command } from 'commander';
import { version } from '../libs/package/index.ts';

const commands: Record<string, () => Promise<Command>> = {
  init: async () => (await import('./init.ts')).initCommand(),
  dev: async () => (await import('./dev.ts')).devCommand(),
  serve: async () => (await import('./serve.ts')).serveCommand(),
  status: async () => (await import('./status.ts')).statusCommand(),
  stores: async () => (await import('./stores.ts')).storesCommand(),
  doctor: async () => (await import('./doctor.ts')).doctorCommand(),
  validate: async () => (await import('./validate.ts')).validateCommand(),
  key: async () => (await import('./key.ts')).keyCommand(),
  capability: async () => (await import('./capability.ts')).capabilityCommand(),
  import: async () => (await import('./import.ts')).importCommand(),
  apply: async () => (await import('./apply.ts')).applyCommand(),
  export: async () => (await import('./export.ts')).exportCommand(),
  explain: async () => (await import('./explain.ts')).explainCommand(),
  test: async () => (await import('./access-test.ts')).testCommand(),
  policy: async () => (await import('./policy.ts')).policyCommand(),
  token: async () => (await import('./token.ts')).tokenCommand(),
  'app-token': async () => (await import('./app-token.ts')).appTokenCommand(),
  run: async () => (await import('./run.ts')).runCommand(),
  cp: async () => (await import('./cp.ts')).cpCommand(),
  audit: async () => (await import('./audit.ts')).auditCommand(),
  backup: async () => (await import('./backup.ts')).backupCommand(),
  restore: async () => (await import('./restore.ts')).restoreCommand(),
  jobs: async () => (await import('./jobs.ts')).jobsCommand(),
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
