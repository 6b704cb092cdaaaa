// A script's text must not steer the terminal: set its title or clipboard, clear it, or make it type an answer.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: they are what is looked for

/** A sequence with parameters, one that carries text, or a short one. */
const sequences =
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)|\x1b[ -/]*[0-~]/;
/** Without the line ends, the tab and the separators, which data may hold and which do no harm. */
const controls = /[\x01-\x08\x0b\x0e-\x1b\x7f-\x9f]/;
const steering = new RegExp(`${sequences.source}|${controls.source}`, 'g');
const style = /^\x1b\[[\d;]*m$/;
const plainStyle = '\x1b[0m';

const colourNames = ['Black', 'Red', 'Green', 'Yellow', 'Blue', 'Magenta', 'Cyan', 'White'];

export interface Colours {
  foregroundColor?: string;
  backgroundColor?: string;
}

/** For a name of System.ConsoleColor. */
function colourCode(name: string | undefined, first: number): number[] {
  const shade = { Black: 'DarkBlack', Gray: 'DarkWhite', DarkGray: 'Black' }[name ?? ''] ?? name ?? '';
  const index = colourNames.indexOf(shade.replace(/^Dark/, ''));
  return index < 0 ? [] : [first + index + (shade.startsWith('Dark') ? 0 : 60)];
}

/** With `colours` the text keeps its own too, and none of them outlasts it. */
export function terminalText(text: string, colours?: Colours): string {
  if (!colours) return text.replace(steering, '');
  const codes = [...colourCode(colours.foregroundColor, 30), ...colourCode(colours.backgroundColor, 40)];
  const start = codes.length > 0 ? `\x1b[${codes.join(';')}m` : '';
  const styled = start + text.replace(steering, (found) => (style.test(found) ? found : ''));
  return styled.includes('\x1b') ? styled + plainStyle : styled;
}

/** The same JSON, without the control characters that JSON lets stand. */
export function terminalJson(json: string): string {
  return json.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}
