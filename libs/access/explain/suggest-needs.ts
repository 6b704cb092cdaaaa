// What a script needs at run time that the gate does not ask for: providers, modules and folders.
import { posix } from 'node:path';
import type { Fact, Mention } from '../../../contracts/index.ts';
import { fold, handsOverMachine, type Rulebook } from '../grant/index.ts';
import { usesProviders } from './run-time.ts';
import { type PathUse, pathsOfCommand, pathsOfOther, placeFor, providerOf } from './suggest-paths.ts';

const needFileSystem =
  /^(New-TemporaryFile|Import-LocalizedData|Start-Process|Get-Module|Get-Help|Test-ModuleManifest)$|-PS(Drive|Provider)$|^(Join|Split)-Path$/;
const seeTheSandbox =
  /^(Get-PSDrive|(Get|Stop|Wait)-Process|(.*\/)?(df|ps|hostname|whoami|id|mount|systemctl))$/;

/** The path under $PSScriptRoot, if it is one. `using module` takes a relative path from there too. */
export function siblingPath(path: string, kind?: Mention['kind']): string | undefined {
  const slashed = path.replaceAll('\\', '/');
  const isRelative = kind === 'using' && /^[^/].*(\/|\.ps[md]1$)/i.test(slashed);
  const rest = /^\$PSScriptRoot(?:\/+(.*))?$/s.exec(slashed) ?? (isRelative ? [slashed, slashed] : undefined);
  return rest && posix.normalize(rest[1] ?? '.');
}

export class RunNeeds {
  readonly providers: string[] = [];
  readonly modules: string[] = [];
  readonly read: string[] = [];
  readonly write: string[] = [];
  /** The paths as written, where `write` has their folders. */
  readonly written: string[] = [];
  readonly include: string[] = [];
  readonly notes: string[] = [];
  /** It asks where its own file is, which only a stored script has. */
  mustBeStored = false;

  constructor(
    private readonly file: string,
    private readonly index: Rulebook['commands'],
    private readonly ownFunctions: ReadonlySet<string>,
  ) {}

  addFact({ kind, name = '' }: Fact): void {
    if (kind === 'drive' && fold(name) !== 'secret') this.providers.push(providerOf(`${name}:`));
  }

  addMention(mention: Mention): void {
    const { kind, name, line } = mention;
    if (kind === 'using' || kind === 'requires') this.addModule(name, mention);
    else if (kind === 'variable') this.addVariable(name, line);
    else if (kind === 'method') for (const use of pathsOfOther(mention)) this.addPath(use, name, line);
    else if (siblingPath(name) !== undefined) this.addPath({ path: name, access: 'read' }, 'A call', line);
    else if (name.includes('*'))
      this.note(line, 'The text does not show which command is called, or what it needs.');
    else if (!this.ownFunctions.has(fold(name))) this.addCommand(mention);
  }

  private note(line: number, text: string): void {
    this.notes.push(`${this.file}:${line}: ${text}`);
  }

  private addVariable(name: string, line: number): void {
    if (/^pwd$/i.test(name)) this.providers.push('FileSystem');
    else if (/^ps/i.test(name)) this.mustBeStored = true;
    else if (!/^secret:/i.test(name))
      this.note(
        line,
        `$${name} is the worker's own. A run gets no variables or home folder from the caller.`,
      );
  }

  private addModule(name: string, { kind, line }: Mention): void {
    const sibling = siblingPath(name, kind);
    if (sibling !== undefined) {
      this.addPath({ path: `$PSScriptRoot/${sibling}`, access: 'read' }, 'A module', line);
      return;
    }
    if (/[*/\\]/.test(name)) {
      this.addPath({ path: name, access: 'read' }, 'A module', line);
      this.note(line, 'This module is not given by name. Put it on modulePaths, and list it under modules.');
      return;
    }
    const known = this.index.all().find(({ module = '' }) => fold(module) === fold(name));
    if (!known?.builtIn) this.modules.push(known?.module ?? name);
    if (!known)
      this.notes.push(
        `${this.file}: The module ${name} is not installed here. Every run under this policy needs it on modulePaths.`,
      );
  }

  private addCommand(mention: Mention): void {
    const { line, arguments: given } = mention;
    const { name, module, builtIn } = this.index.resolve(mention.name);
    const values = given.flatMap((one) => one.values);
    if (name === 'Import-Module') {
      const names = given.find(
        ({ parameter, values }) =>
          values.length > 0 && /^(name|full\w+|force|global|\|)$/i.test(parameter ?? 'name'),
      );
      for (const one of names?.values ?? []) this.addModule(one, mention);
      return;
    }
    if (module && !builtIn) this.modules.push(module);
    const uses = module ? pathsOfCommand(name, mention) : pathsOfOther(mention);
    for (const use of uses) this.addPath(use, name, line, module !== undefined);
    const pathIsOptional = /^(Select-(String|Xml)|Format-Hex|Tee-Object|Get-FileHash)$/.test(name);
    if (needFileSystem.test(name) || (usesProviders(name) && uses.length === 0 && !pathIsOptional))
      this.providers.push('FileSystem');
    if (/^Get-PS(Drive|Provider)$/.test(name)) this.addListedDrives(values);

    if (seeTheSandbox.test(name))
      this.note(
        line,
        `${name} tells of the sandbox. For the machine's own answer it needs ${name === 'Get-PSDrive' ? 'the drive in sandbox.read' : 'sandbox: host'}.`,
      );
    if (handsOverMachine(name))
      this.note(line, `${name} hands over the machine, and the text cannot show what it runs.`);
    if (module && !builtIn && !usesProviders(name))
      this.note(line, `The text cannot show which folders or addresses ${name} of ${module} uses.`);
    if (module) return;
    if (name.startsWith('/'))
      this.addPath({ path: name, access: 'read' }, 'A call', line, /\.ps1$/i.test(name));
    this.note(
      line,
      name.includes('/') || this.index.isProgram(name)
        ? `${name} is a program or a script. The text cannot show what it does or needs.`
        : `${name} is not installed here, so its module is unknown. Give the settings whose modulePaths hold it.`,
    );
  }

  /** A drive or a provider is named without a colon here. With no name, the answer lists them all. */
  private addListedDrives(values: string[]): void {
    const names =
      values.length === 0 || values.includes('*') ? ['env', 'variable', 'function', 'alias'] : values;
    this.providers.push(...names.map((name) => providerOf(`${name.replace(/^environment$/i, 'env')}:`)));
  }

  private addPath(use: PathUse, by: string, line: number, usesProvider: boolean = true): void {
    const { path, access } = use;
    if (path === '$null') return;
    if (usesProvider) this.providers.push(providerOf(path));
    if (/^alias:/i.test(path)) this.note(line, 'Alias: holds only the aliases of allowed commands.');
    if (access === 'name' || providerOf(path) !== 'FileSystem') return;
    const sibling = siblingPath(path);
    if (sibling !== undefined) this.addSibling(sibling, use, line);
    else if (/^(\*|~|[a-z]:|\\\\)/i.test(path))
      this.note(
        line,
        `The text does not show where on the executor ${by} looks. Outside the scratch folder that needs sandbox.read or sandbox.write.`,
      );
    else if (path.startsWith('/')) this.open(use, by, line);
  }

  private addSibling(sibling: string, { access }: PathUse, line: number): void {
    this.mustBeStored = true;
    if (access !== 'read')
      this.note(line, '$PSScriptRoot is read-only. Write to a folder in sandbox.write instead.');
    else if (/^(\.\.(\/|$)|[.*]$)/.test(sibling))
      this.note(
        line,
        'The text does not show a file under $PSScriptRoot here. List what it needs under include.',
      );
    else this.include.push(sibling);
  }

  private open(use: PathUse, by: string, line: number): void {
    const place = placeFor(use);
    const list = use.access === 'read' ? 'read' : 'write';
    if (place === undefined) return;
    if (place === '/') {
      this.note(
        line,
        `${by} uses ${use.path}. That would open the whole machine, so sandbox.${list} is left to you.`,
      );
      return;
    }
    this[list].push(place);
    if (list === 'write') this.written.push(use.path);
    this.note(
      line,
      place === '/tmp'
        ? `${by} uses /tmp, which is the run's own unless the sandbox opens something in it.`
        : `${by} needs to ${list} ${place}, which must exist on the executor.`,
    );
  }
}
