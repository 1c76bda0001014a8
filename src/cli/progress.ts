import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';
import type { ScanOptions } from '../node.js';
import { counted, formatBytes } from './text.js';

type Progress = Parameters<NonNullable<ScanOptions['onProgress']>>[0];

const QUIET_MS = 500;

/** A bar on stderr that appears if that is a terminal and the work lasts, and leaves no trace. */
export class ProgressBar {
  #latest: Progress = { bytesRead: 0, rows: 0, fraction: undefined };
  #showAt = Infinity;
  #timer: NodeJS.Timeout | undefined;
  #bar: SingleBar | undefined;

  constructor() {
    process.on('exit', () => this.hide());
  }

  /** Shows the bar in a moment, unless it is hidden first. */
  arm(): void {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb' || this.#showAt < Infinity) return;
    this.#showAt = performance.now() + QUIET_MS;
    this.#timer = setTimeout(() => this.#show(), QUIET_MS).unref();
  }

  update(progress: Progress): void {
    this.#latest = progress;
    // Work that never waits would starve the timer.
    if (performance.now() >= this.#showAt) this.#show();
    this.#bar?.update(progress.fraction ?? 0);
  }

  hide(): void {
    clearTimeout(this.#timer);
    this.#showAt = Infinity;
    this.#bar?.stop();
  }

  #show(): void {
    this.#bar ??= this.#createBar();
    if (!this.#bar.isActive) this.#bar.start(1, this.#latest.fraction ?? 0);
  }

  #createBar(): SingleBar {
    // Most commands end before the bar is due. An `import` would wait for work that never yields.
    const { Format, Presets, SingleBar }: typeof import('cli-progress') = createRequire(import.meta.url)(
      'cli-progress',
    );
    return new SingleBar(
      {
        stream: process.stderr,
        clearOnComplete: true,
        // This cuts long lines. The other choice changes a mode of the terminal, and Ctrl-C would leave it changed.
        linewrap: true,
        barsize: 24,
        format: (options, { progress }) => {
          const { rows, bytesRead, fraction } = this.#latest;
          const amounts = `${counted(rows, 'row')}, ${formatBytes(bytesRead)} read`;
          if (fraction === undefined) return amounts;
          return `${Format.BarFormat(progress, options)} ${String(Math.floor(progress * 100)).padStart(3)}%  ${amounts}`;
        },
      },
      Presets.shades_classic,
    );
  }
}
