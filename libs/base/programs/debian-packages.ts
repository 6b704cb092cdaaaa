import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Unpacked } from './cache-entry.ts';
import { debianPackages } from './catalogue.ts';
import { findOnPath } from './find.ts';
import { runTool } from './run-tool.ts';

// The system's hooks act on the system's own folders: Docker images, for one, empty /var/cache/apt.
const privateConfiguration = `#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Install::Pre-Invoke;
#clear APT::Install::Post-Invoke-Success;
#clear AptCli::Hooks;
#clear Acquire::IndexTargets::deb::DEP-11;
#clear Acquire::IndexTargets::deb::CNF;
Acquire::Languages "none";
Acquire::Retries "2";
Debug::NoLocking "true";
APT::Sandbox::User "root";
`;

const debianKeys = '/usr/share/keyrings/debian-archive-keyring.gpg';

/** Unpacks the distribution's packages without root, keeping all of apt's state in one scratch folder. */
export class DebianPackages {
  readonly #scratch: string;
  readonly #signal: AbortSignal | undefined;
  #listsRead: Promise<void> | undefined;
  /** By package, since one may hold several programs. */
  readonly #downloads = new Map<string, Promise<string>>();

  constructor(scratch: string, signal?: AbortSignal) {
    this.#scratch = scratch;
    this.#signal = signal;
  }

  /** The program's package, and each package that it needs and the system lacks. */
  async unpack(name: keyof typeof debianPackages, folder: string): Promise<Unpacked> {
    requireApt();
    this.#listsRead ??= this.#readLists();
    await this.#listsRead;
    return this.#extract(name, await this.#download(debianPackages[name]), folder);
  }

  /** The program's package alone, from another of Debian's suites. It needs a scratch folder of its own. */
  async unpackFrom(suite: string, name: keyof typeof debianPackages, folder: string): Promise<Unpacked> {
    requireApt();
    const sources = join(this.#scratch, 'sources.list');
    mkdirSync(this.#scratch, { recursive: true });
    writeFileSync(sources, `deb [signed-by=${debianKeys}] ${debianMirror()} ${suite} main\n`, {
      mode: 0o600,
    });
    await this.#readLists(`Dir::Etc::sourcelist "${sources}";\nDir::Etc::sourceparts "-";\n`);
    await this.#apt(name, ['download', `${debianPackages[name]}/${suite}`]);
    return this.#extract(name, this.#scratch, folder);
  }

  async #extract(name: string, archives: string, folder: string): Promise<Unpacked> {
    for (const file of readdirSync(archives).filter((entry) => entry.endsWith('.deb'))) {
      await this.#run('dpkg-deb', ['--extract', join(archives, file), join(folder, 'root')]);
    }
    return describeUnpacked(name, folder);
  }

  #download(name: string): Promise<string> {
    const install = ['install', '--download-only', '--reinstall', '--no-install-recommends', '--yes'];
    const archives = this.#downloads.get(name) ?? this.#apt(name, [...install, name]);
    this.#downloads.set(name, archives);
    return archives;
  }

  async #readLists(sources: string = ''): Promise<void> {
    mkdirSync(join(this.#scratch, 'lists', 'partial'), { recursive: true });
    writeFileSync(join(this.#scratch, 'apt.conf'), privateConfiguration + sources);
    await this.#apt('update', ['update']);
  }

  /** Returns the folder that downloads went to. */
  async #apt(job: string, args: string[]): Promise<string> {
    const cache = join(this.#scratch, job);
    const archives = join(cache, 'archives');
    mkdirSync(join(archives, 'partial'), { recursive: true });
    const options = [
      `Dir::State::lists=${join(this.#scratch, 'lists')}`,
      `Dir::State::extended_states=${join(cache, 'extended_states')}`,
      `Dir::Cache=${cache}`,
      `Dir::Cache::archives=${archives}`,
      `Dir::Log=${cache}`,
    ].flatMap((option) => ['-o', option]);
    await this.#run('apt-get', ['-q', '-c', join(this.#scratch, 'apt.conf'), ...options, ...args]);
    return archives;
  }

  /** The packages whose names match, and each that they need and the system lacks. */
  async unpackLibrary(pattern: string, folder: string): Promise<void> {
    if (!findOnPath('apt-get')) throw new Error('There is no apt-get to fetch it with.');
    this.#listsRead ??= this.#readLists();
    await this.#listsRead;
    const archives = await this.#download(pattern);
    for (const file of readdirSync(archives).filter((entry) => entry.endsWith('.deb')))
      await this.#run('dpkg-deb', ['--extract', join(archives, file), folder]);
  }

  #run(file: string, args: string[]): Promise<void> {
    return runTool(file, args, { cwd: this.#scratch, signal: this.#signal });
  }
}

function requireApt(): void {
  if (!findOnPath('apt-get') || !findOnPath('dpkg-deb'))
    throw new Error('There is no apt-get to fetch it with.');
}

/** Where this machine gets its own release from. */
function debianMirror(): string {
  const system = readFileSync('/etc/os-release', 'utf8');
  const codename = /^VERSION_CODENAME="?([\w-]+)/m.exec(system)?.[1];
  const ownSuites = [codename, 'oldstable', 'stable', 'testing', 'unstable', 'sid'];
  const listing = [
    'indextargets',
    '--no-release-info',
    '--format',
    '$(RELEASE) $(REPO_URI)',
    'Component: main',
  ];
  const sources = execFileSync('apt-get', listing, { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.split(' '));
  const [mirror] = ownSuites.flatMap((own) => sources.find(([suite]) => suite === own)?.[1] ?? []);
  if (!mirror || !/^ID="?debian"?$/m.test(system)) throw new Error("apt's sources name no Debian mirror.");
  return mirror;
}

function describeUnpacked(name: string, folder: string): Unpacked {
  // Chromium's file in bin is a script that looks for the program where it would be installed.
  const program = [...(name === 'chromium' ? ['usr/lib/chromium'] : []), 'usr/bin', 'usr/sbin', 'bin', 'sbin']
    .map((place) => join('root', place, name))
    .find((file) => existsSync(join(folder, file)));
  if (!program) throw new Error(`The package holds no ${name}.`);
  const libraries = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /^root\/(usr\/)?lib\/([^/]+\/){0,2}lib[^/]+\.so[.\d]*$/.test(file))
    .map((file) => dirname(file));
  return {
    program,
    environment: (home: string): Record<string, string> =>
      libraries.length === 0
        ? {}
        : { LD_LIBRARY_PATH: [...new Set(libraries)].map((place) => join(home, place)).join(':') },
  };
}
