import { closeSync, openSync, readlinkSync } from 'node:fs';
import { UntrustedLink } from './links.ts';

/** Linux's O_PATH: it names a file without opening it for reading. */
const pathOnly = 0o10000000;
/** After the three standard streams and the worker's channel. */
const firstDescriptor = 4;

/** Pins checked paths by descriptor, so that a running script cannot swap one for a link before it is mounted. */
export class PinnedPaths {
  readonly descriptors: number[] = [];

  /** Returns the number that the descriptor has in the new process. */
  pin(realPath: string): number {
    const descriptor = openSync(realPath, pathOnly);
    this.descriptors.push(descriptor);
    if (readlinkSync(`/proc/self/fd/${descriptor}`) !== realPath)
      throw new UntrustedLink(realPath, 'a part of it');
    return firstDescriptor + this.descriptors.length - 1;
  }

  release(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }
}
