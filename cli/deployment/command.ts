import { isIP } from 'node:net';
import { isAbsolute } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { writeFolders } from './folders.ts';
import { kubernetesNodes, writeKubernetesObjects } from './kubernetes.ts';
import type { ServerPlan } from './servers.ts';

const hostName = /^[a-z\d]([a-z\d.-]*[a-z\d])?$/i;

export function setupCommand(): Command {
  const kubernetes = new Option(
    '--kubernetes',
    'for deploy/kubernetes: its cluster, and kubernetes.yaml with the Secrets',
  );
  return new Command('setup.js')
    .description(
      'Writes one folder for each part of a gateway, with only its own secrets. ' +
        "A second run keeps the secrets and the items, and renews the servers' configuration.",
    )
    .argument('<folder>', 'where to write')
    .option('--bind <address>', 'where NATS and Redis listen', parseAddress, '127.0.0.1')
    .option(
      '--cluster <hosts>',
      'the 3 or 5 machines of a NATS cluster, with commas; needs --bind',
      parseHosts,
    )
    .option('--tls <folder>', 'where the servers will find tls.crt, tls.key and ca.crt', parseFolder)
    .option('--sync', 'NATS syncs each message to disk before it acknowledges it (NATS 2.10 or later)')
    .addOption(kubernetes.implies({ bind: '0.0.0.0', cluster: kubernetesNodes }))
    .action((folder: string, plan: ServerPlan & { kubernetes?: boolean }, command: Command) => {
      if (plan.cluster && command.getOptionValueSource('bind') === 'default')
        command.error(
          "The nodes of a cluster cannot reach each other's loopback. Give --bind, such as 0.0.0.0.",
        );
      const folders = writeFolders(folder, plan);
      if (plan.kubernetes) writeKubernetesObjects(folder, folders);
    });
}

function parseAddress(text: string): string {
  if (isIP(text)) return text;
  throw new InvalidArgumentError('Give an IP address.');
}

function parseHosts(text: string): string[] {
  const hosts = text.toLowerCase().split(',');
  if (!hosts.every((host) => isIP(host) || hostName.test(host)))
    throw new InvalidArgumentError('Give host names or addresses, without ports.');
  if (new Set(hosts).size !== hosts.length || ![3, 5].includes(hosts.length))
    throw new InvalidArgumentError('Give 3 or 5 different hosts.');
  return hosts;
}

/** It goes into two servers' configuration files, each with its own way to quote. */
function parseFolder(text: string): string {
  if (isAbsolute(text) && /^[\w./@-]+$/.test(text)) return text;
  throw new InvalidArgumentError('Give an absolute path of letters, digits and _ . / @ -.');
}
