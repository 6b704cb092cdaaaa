import type { Catalogue, CommandDetails, Definition } from '../../../contracts/index.ts';
import { fold, foldedSet } from './names.ts';

/** What a name in a script or an allowlist stands for. */
export interface Command {
  /** Equal for all names of one command. */
  id: string;
  name: string;
  /** Absent for programs, and for names that nothing is installed under. */
  module?: string;
  builtIn?: boolean;
  shipped?: boolean;
  /** A role's setup brings it. */
  fromSetup?: boolean;
  details?: CommandDetails;
}

/** What a session holds besides the built-in commands. */
export interface SessionContents {
  modules?: readonly string[];
  commands?: readonly Pick<Command, 'name' | 'module' | 'details'>[];
  aliases?: readonly Definition[];
}

const maxAliasChain = 8;

/** Resolves names as a runspace of the pool would. */
export class CommandIndex {
  /** By bare name: what a runspace finds without loading anything. */
  private readonly loaded = new Map<string, Command>();
  /** By bare and by qualified name: all that is installed. */
  private readonly installed = new Map<string, Command>();
  private readonly aliases: Map<string, string>;
  private readonly programs: Set<string>;

  constructor(catalogue: Catalogue, { modules = [], commands = [], aliases = [] }: SessionContents = {}) {
    const imported = foldedSet(modules);
    // Later ones win: a module's command over a built-in one, and both over one that is not loaded.
    const rank = ({ name, builtIn }: Catalogue['modules'][number]): number =>
      builtIn ? 1 : imported.has(fold(name)) ? 2 : 0;
    for (const module of catalogue.modules.toSorted((a, b) => rank(a) - rank(b))) {
      const { builtIn, shipped, details } = module;
      for (const name of module.commands)
        this.add({ name, module: module.name, builtIn, shipped, details: details?.[name] }, rank(module) > 0);
    }
    for (const command of commands) this.add({ ...command, fromSetup: true }, true);
    const named = [
      ...Object.entries(catalogue.aliases),
      ...aliases.map(({ name, value }) => [name, value] as const),
    ];
    this.aliases = new Map(named.map(([name, target]) => [fold(name), target]));
    this.programs = new Set(catalogue.programs);
  }

  resolve(written: string): Command {
    let name = written;
    for (let step = 0; step < maxAliasChain; step++) name = this.aliases.get(fold(name)) ?? name;
    // A file's name is not folded: /opt/Tool and /opt/tool are two programs.
    return this.installed.get(fold(name)) ?? { id: name.includes('/') ? name : fold(name), name };
  }

  all(): Command[] {
    return [...new Set(this.installed.values())];
  }

  /** Whether a runspace has the command without loading anything more. */
  isLoaded(command: Command): boolean {
    return this.loaded.get(fold(command.name)) === command;
  }

  /** Whether the bare name of this command would find another one. */
  isShadowed(command: Command): boolean {
    return command.module !== undefined && this.installed.get(fold(command.name)) !== command;
  }

  isAlias(name: string): boolean {
    return this.aliases.has(fold(name));
  }

  isProgram(name: string): boolean {
    return this.programs.has(name);
  }

  /** Whether a runspace that lacks a function of this name would still find something to run. */
  fallsThrough(name: string): boolean {
    const hasPrefixedTwin = this.installed.has(fold(`Get-${name}`)) || this.isProgram(`get-${name}`);
    return !/^[\p{L}\p{N}_-]+$/u.test(name) || this.isProgram(name) || hasPrefixedTwin;
  }

  /** The command's own name and those of its aliases. */
  namesOf(command: string): string[] {
    return [
      command,
      ...[...this.aliases.keys()].filter((alias) => fold(this.resolve(alias).name) === fold(command)),
    ];
  }

  private add(parts: Omit<Command, 'id'>, loaded: boolean): void {
    const command = { id: fold(`${parts.module}\\${parts.name}`), ...parts };
    this.installed.set(command.id, command).set(fold(command.name), command);
    if (loaded) this.loaded.set(fold(command.name), command);
  }
}
