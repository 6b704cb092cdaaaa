export function report(name: string, figure: string, target?: { text: string; met: boolean }): void {
  console.log(
    `${name.padEnd(47)} ${figure.padEnd(51)} ${target ? `${target.met ? 'meets' : 'MISSES'} ${target.text}` : ''}`.trimEnd(),
  );
  if (target && !target.met) process.exitCode = 1;
}

/** BENCH_SCALE=0.05 makes so much of the calls, to see that a part works. Its figures mean little. */
export const scaled = (calls: number): number => Math.ceil(calls * Number(process.env.BENCH_SCALE ?? 1));
