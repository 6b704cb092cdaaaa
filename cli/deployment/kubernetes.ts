import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { writePrivateFile } from '../dev/index.ts';
import type { Folders } from './folders.ts';

const namespace = 'pwshgate';

export const kubernetesNodes = [0, 1, 2].map((index) => `nats-${index}.nats.${namespace}.svc.cluster.local`);

/** To leave a file out could drop a restriction, so what a Secret cannot hold is an error. */
function filesIn(folder: string): Record<string, Buffer> {
  const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
  const unfit = names.find((name) => !/^[\w.-]+$/.test(name) || !statSync(join(folder, name)).isFile());
  if (unfit)
    throw new Error(
      `A Secret cannot hold ${join(folder, unfit)}: only files, named with letters, digits and _ . -.`,
    );
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
}

/** Writes kubernetes.yaml: a Secret for each part, for the items, and for their keys' secrets. */
export function writeKubernetesObjects(root: string, folders: Folders): void {
  const contents: Record<string, Record<string, string | Buffer>> = {
    ...folders,
    items: filesIn(join(root, 'starter', 'items')),
    'item-secrets': filesIn(join(root, 'starter', 'secrets')),
  };
  const documents = Object.entries(contents).map(([name, files]) => {
    const encoded = Object.entries(files).map(([file, content]) => [
      file,
      Buffer.from(content).toString('base64'),
    ]);
    const secret = {
      apiVersion: 'v1',
      kind: 'Secret',
      metadata: { name, namespace },
      data: Object.fromEntries(encoded),
    };
    // Kubernetes reads YAML 1.1, where a file named "no" or "on" would be a truth value.
    return stringify(secret, { lineWidth: 0, compat: 'yaml-1.1' });
  });
  writePrivateFile(join(root, 'kubernetes.yaml'), documents.join('---\n'));
}
