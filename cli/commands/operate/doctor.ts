import { Argument, Command } from 'commander';
import { type ServiceName, serviceNames } from '../../../contracts/index.ts';
import type { Diagnosis } from '../../doctor/index.ts';

interface DoctorOptions {
  config?: string;
  data?: string;
  json?: boolean;
}

const help = `
It needs no running gateway. Give it the settings and variables that the service gets.
The exit code is 1 when it finds a fault. Warnings alone exit 0.

Examples:
  pwshgate doctor --config gateway/pwshgate.yaml
  docker compose exec policy pwshgate doctor policy`;

export function doctorCommand(): Command {
  return new Command('doctor')
    .summary('check a deployment, and say what to do about each fault')
    .description('Check the settings, this machine, NATS, Redis, the certificates and the running replicas.')
    .addArgument(
      new Argument(
        '[service]',
        "check only what this service needs, with its login (default: all, with policy's)",
      ).choices(serviceNames),
    )
    .option('--config <file>', 'the settings file (env: PWSHGATE_CONFIG)')
    .option('--data <dir>', 'the data folder, as dev was given it')
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', help)
    .action(doctor);
}

function linesOf({ level, check, found, advice }: Diagnosis): string[] {
  const lead = `${(level === 'fault' ? 'FAULT' : level).padEnd(10)}${check.padEnd(13)}`;
  return [lead + found, ...(advice ? [`${' '.repeat(lead.length)}-> ${advice}`] : [])];
}

async function doctor(
  service: ServiceName | undefined,
  { config, data, json }: DoctorOptions,
): Promise<void> {
  const { examine } = await import('../../doctor/index.ts');
  const { printable } = await import('../shared/access-text.ts');
  const findings = await examine({ service, config, data });
  const count = (wanted: Diagnosis['level']): number =>
    findings.filter(({ level }) => level === wanted).length;
  const [faults, warnings] = [count('fault'), count('warning')];
  const text = json
    ? JSON.stringify({ faults, warnings, findings })
    : printable([...findings.flatMap(linesOf), '', `Faults: ${faults}. Warnings: ${warnings}.`]);
  // A check that was given up may still hold a socket.
  process.stdout.write(`${text}\n`, () => process.exit(faults > 0 ? 1 : 0));
}
