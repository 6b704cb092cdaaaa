import {
  coversHost,
  type HostAndPort,
  type HostEntry,
  isHostName,
  readHostEntry,
} from '../../../libs/base/addresses/index.ts';

export const maxWildcardNames = 1000;

/** Gives each listed name a loopback address that stands for it inside one sandbox. */
export class AddressBook {
  private readonly entries: HostEntry[];
  private readonly addresses = new Map<string, string>();
  private readonly names = new Map<string, string>();
  private readonly underWildcards: string[] = [];
  private issued = 0;

  constructor(hosts: readonly string[]) {
    this.entries = hosts.map(readHostEntry).filter((entry) => typeof entry !== 'string');
    for (const { kind, host } of this.entries)
      if (kind === 'name' && !this.addresses.has(host)) this.issue(host);
  }

  /** Where the relay listens. Elsewhere the kernel refuses, so that a client sees its connection fail. */
  places(): HostAndPort[] {
    const wildPorts = new Set(this.entries.flatMap(({ kind, port }) => (kind === 'wildcard' ? port : [])));
    const exact = this.entries
      .filter(({ host, port }) => host.includes(':') || !wildPorts.has(port))
      .map(({ host, port }) => ({ host: this.addresses.get(host) ?? host, port }));
    return [...exact, ...[...wildPorts].map((port) => ({ host: '0.0.0.0', port }))];
  }

  lists({ host, port }: HostAndPort): boolean {
    return this.entries.some((entry) => coversHost(entry, host, port));
  }

  listsName(name: string): boolean {
    return isHostName(name) && this.entries.some((entry) => coversHost(entry, name, entry.port));
  }

  /** For a name that is listed. Undefined once the run has had its share of names. */
  addressOf(name: string): string | undefined {
    const known = this.addresses.get(name);
    if (known || this.underWildcards.length >= maxWildcardNames) return known;
    this.underWildcards.push(name);
    return this.issue(name);
  }

  /** The name that an address stands for, or else the address. */
  hostAt(address: string): string {
    return this.names.get(address) ?? address;
  }

  /** Forgets the names that a run looked up under wildcards. */
  endRun(): void {
    for (const name of this.underWildcards.splice(0)) {
      this.names.delete(this.addresses.get(name) as string);
      this.addresses.delete(name);
    }
  }

  private issue(name: string): string {
    for (;;) {
      const number = (this.issued++ % 0x3fffff) + 1;
      const address = [127, 128 + (number >> 16), (number >> 8) & 255, number & 255].join('.');
      if (this.names.has(address) || this.entries.some(({ host }) => host === address)) continue;
      this.addresses.set(name, address);
      this.names.set(address, name);
      return address;
    }
  }
}
