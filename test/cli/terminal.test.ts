import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { Utf8 } from 'apache-arrow';
import stringWidth from 'string-width';
import { expect, it } from 'vitest';
import { run, scratchFolder, start } from '../package/consumer.js';
import { fixtureBytes, fixturePath } from '../support/fixtures.js';
import { describeWith, found } from '../support/needs.js';
import { fileOf, MAIN } from './command.js';

/** Runs a program with stdout and stderr on a terminal 80 wide, and passes on what the terminal gets. */
const ON_TERMINAL = `
import os, pty, subprocess, sys, termios
screen, terminal = pty.openpty()
termios.tcsetwinsize(terminal, (24, 80))
program = subprocess.Popen(sys.argv[1:], stdout=terminal, stderr=terminal)
os.close(terminal)
try:
    while shown := os.read(screen, 65536):
        os.write(1, shown)
except OSError:
    pass
sys.exit(program.wait())`;

const onTerminal = (args, env = { NO_COLOR: '1' }) => [
  found.python,
  ['-c', ON_TERMINAL, process.execPath, MAIN, ...args],
  { cwd: fixturePath(''), env: { TERM: 'xterm', ...env } },
];

const [SAVE_CURSOR, CLEAR_LINE] = ['\x1b7', '\x1b[2K'];

/** On a busy machine even a short command lasts long enough to draw its progress bar, and clear it. */
function withoutBar(text) {
  const [start, end] = [text.indexOf(SAVE_CURSOR), text.indexOf(CLEAR_LINE)];
  return start < 0 || end < start ? text : withoutBar(text.slice(0, start) + text.slice(end + CLEAR_LINE.length));
}

const screenOf = async (...how) => withoutBar((await run(...onTerminal(...how))).stdout).replaceAll('\r\n', '\n');

describeWith(['python'], 'on a terminal', () => {
  it.concurrent('rows are a table that fits, unless it is --wide', async () => {
    const lines = stripVTControlCharacters(await screenOf(['head', 'trips.arrow'], {}))
      .trimEnd()
      .split('\n');
    expect(lines.pop()).toMatch(/^10 rows, 16 columns \(\d+ shown; see --columns and --wide\)$/);
    expect(lines).toHaveLength(15);
    expect(lines[1]).toMatch(/^│ +id │.*│ … │.*│ note +│$/);
    expect(new Set(lines.map((line) => stringWidth(line))).size).toBe(1);
    expect(stringWidth(lines[0])).toBeLessThanOrEqual(80);
    expect(await screenOf(['head', 'trips.arrow', '--wide'])).toMatch(/^[^…]*\n10 rows, 16 columns\n$/);
  });

  it.concurrent('long text is shortened between characters', async () => {
    const text = await screenOf(['cat', fileOf({ text: [['東京🏹'.repeat(40)], new Utf8()] })]);
    const row = text.split('\n')[4];
    expect(row).toMatch(/^│ [東京🏹]+… *│$/u);
    expect(stringWidth(row)).toBe(80);
  });

  const CONTROLS = '\x1b]0;x\x07\x9b\x7f\r\u202e';
  const file = fileOf({ [`n${CONTROLS}`]: [[`v${CONTROLS}`], new Utf8()] }, `f${CONTROLS}.arrow`);

  it.concurrent.each([
    ...['table', 'ndjson', 'json', 'csv'].flatMap((format) => ['cat', 'info'].map((name) => `${name} -f ${format}`)),
    'schema',
    'schema -f ts',
    'validate',
    'cat -c missing-column',
    'cat --values plain',
  ])('%s lets no control character through', async (command) => {
    const text = await screenOf([...command.split(' '), file, '--wide']);
    expect(text).toContain('\\u001b]0;x\\u0007\\u009b\\u007f');
    expect(text).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
  });

  it.concurrent('Arrow output is refused', async () => {
    const result = await run(...onTerminal(['cat', 'trips.arrow', '-f', 'arrow']));
    expect(result).toMatchObject({ code: 2, stdout: expect.stringMatching(/^longbow: Arrow is binary.*\r\n$/) });
  });

  it.concurrent('long work shows its progress, and then clears it', async () => {
    const { child, done } = start(...onTerminal(['convert', '-', join(scratchFolder(), 'out.csv')]));
    let shown = '';
    child.stdout.on('data', (chunk) => {
      shown += chunk;
    });
    child.stdin.write(fixtureBytes('trips.arrows').subarray(0, -8));
    await expect.poll(() => shown, { timeout: 40_000 }).toMatch(/600 rows, 77\.9 kB read/);
    child.stdin.end(fixtureBytes('trips.arrows').subarray(-8));
    const { code, stdout } = await done;
    expect([code, stdout.endsWith(CLEAR_LINE)]).toEqual([0, true]);
  });
});
