import { readdirSync, readFileSync } from 'node:fs';

const pageBytes = 4096;

export interface ProcessEntry {
  pid: number;
  parent: number;
  session: number;
  residentBytes: number;
}

function readEntry(pid: number): ProcessEntry[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The name comes in brackets and may hold anything.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    if (fields[0] === 'Z') return [];
    return [
      {
        pid,
        parent: Number(fields[1]),
        session: Number(fields[3]),
        residentBytes: Number(fields[21]) * pageBytes,
      },
    ];
  } catch {
    return [];
  }
}

/** The living processes below `leader` or in its session, and itself. Empty off Linux. */
export function processTree(leader: number): ProcessEntry[] {
  if (process.platform !== 'linux') return [];
  const all = readdirSync('/proc').map(Number).filter(Number.isInteger).flatMap(readEntry);
  const tree = new Set(all.filter(({ pid, session }) => pid === leader || session === leader));
  for (const member of tree) for (const entry of all) if (entry.parent === member.pid) tree.add(entry);
  return [...tree];
}

export function isAlive(pid: number): boolean {
  return readEntry(pid).length > 0;
}

export function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended already.
  }
}
