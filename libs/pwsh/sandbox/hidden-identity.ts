import { statSync } from 'node:fs';
import type { SandboxPlan } from './isolation.ts';

/**
 * Changes when a hidden file or folder is created or replaced. A mount covers the file that was there at the
 * start, and an editor's save puts a new one in its place, so a worker from before the change must go.
 */
export function hiddenIdentity({
  sandbox,
  hide,
  block = [],
}: Pick<SandboxPlan, 'sandbox' | 'hide' | 'block'>): string {
  const seesFiles = sandbox === 'host' || sandbox.read.length + sandbox.write.length > 0;
  const identify = (path: string): string => {
    try {
      const { ino, birthtimeMs } = statSync(path);
      return `${ino}.${birthtimeMs}`;
    } catch {
      return '';
    }
  };
  return [...(seesFiles ? hide : []), ...block].map(identify).join();
}
