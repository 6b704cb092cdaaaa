export interface Bar {
  name: string;
  rate: number;
  medianMs: number;
}

const width = 760;
const rowHeight = 30;
const top = 44;
const barsFrom = 240;
const longestBar = 330;

const escaped = (text: string): string => text.replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const shown = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 });

/** An SVG of each contender's calls a second, with its median beside it. It follows the reader's light or dark theme. */
export function drawChart(bars: Bar[], clients: number): string {
  const fastest = Math.max(...bars.map(({ rate }) => rate));
  const rows = bars
    .toSorted((a, b) => b.rate - a.rate)
    .map(({ name, rate, medianMs }, row) => {
      const y = top + row * rowHeight;
      const length = Math.max(1, Math.round((longestBar * rate) / fastest));
      return [
        `<text x="${barsFrom - 10}" y="${y + 15}" text-anchor="end">${escaped(name)}</text>`,
        `<rect x="${barsFrom}" y="${y}" width="${length}" height="20" rx="2" fill="${name.startsWith('pwshgate') ? '#2f81f7' : '#8b949e'}"/>`,
        `<text x="${barsFrom + length + 8}" y="${y + 15}">${shown(rate)}</text>`,
        `<text x="${width - 10}" y="${y + 15}" text-anchor="end">${shown(medianMs)} ms</text>`,
      ].join('');
    });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${top + bars.length * rowHeight}" font-family="system-ui, sans-serif" font-size="14">
<title>Calls a second, and the median time of a call</title>
<style>text { fill: #1f2328 } @media (prefers-color-scheme: dark) { text { fill: #e6edf3 } }</style>
<g font-weight="600"><text x="${barsFrom}" y="24">Calls a second, ${clients} clients</text><text x="${width - 10}" y="24" text-anchor="end">Median, one client</text></g>
${rows.join('\n')}
</svg>
`;
}
