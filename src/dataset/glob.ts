// Which paths a glob matches. minimatch judges each name; the rule for `**` is ours, since it passes over side folders.
import { braceExpand, Minimatch } from 'minimatch';
import { invalidArgument } from '../errors.js';
import { isBesideData, isSideFolder } from './side-files.js';

/** The same on every system, and with none of the syntax that a shell lacks. */
const OPTIONS = { noext: true, nocomment: true, nonegate: true, platform: 'linux' } as const;
const MOST_ALTERNATIVES = 10_000;
/** As in `{01..12}`. minimatch tests these without listing them. */
const NUMBER_RANGE = /\{(-?\d+\.\.-?\d+)\}/g;

export interface Glob {
  /** The most parts that a matching path has. */
  readonly depth: number;
  matches(path: string): boolean;
}

/** Without `isFull`, only `*` is special. */
export function compileGlob(pattern: string, isFull: boolean): Glob {
  const alternatives = (isFull ? alternativesOf(pattern) : [pattern.replace(/[?[\]\\]/g, '\\$&')]).map((each) =>
    each.replace(/\/$/, '/**').split('/'),
  );
  const matchers = alternatives.map((parts) => pathMatcher(parts, isFull));
  return {
    depth:
      pattern.includes('**') || /\/([,}]|$)/.test(pattern)
        ? Infinity
        : Math.max(...alternatives.map(({ length }) => length)),
    matches(path) {
      const names = path.split('/');
      return matchers.some((matches) => matches(names));
    },
  };
}

function alternativesOf(pattern: string): string[] {
  const alternatives = braceExpand(pattern.replace(NUMBER_RANGE, '\\{$1\\}'), {
    braceExpandMax: MOST_ALTERNATIVES + 1,
  });
  if (alternatives.length > MOST_ALTERNATIVES)
    throw invalidArgument(`its braces give more than ${MOST_ALTERNATIVES} patterns; use * or pass a list of files`);
  // Where there was nothing to expand, the ranges are still escaped.
  return alternatives.map((each) => each.replace(/\\(\{-?\d+\.\.-?\d+)\\\}/g, '$1}'));
}

/** `**` stands for any number of folders, but not for side ones. As in a shell, a wildcard does not match a leading dot. */
function pathMatcher(parts: readonly string[], isFull: boolean): (names: readonly string[]) => boolean {
  const matchers = parts.map(
    (part) =>
      new Minimatch(part.replace(/\*+/g, '*'), { ...OPTIONS, nobrace: !isFull || part.search(NUMBER_RANGE) < 0 }),
  );
  // A last part that is only a wildcard means all that is there, as a folder does.
  const takesAll = /^\*+$/.test(parts[parts.length - 1]);
  return (names) => {
    if (takesAll && isBesideData(names)) return false;
    // How many names the parts so far can have matched. A table keeps this quick, where backtracking would not.
    let counts = new Set([0]);
    for (const [i, part] of parts.entries()) {
      if (part.startsWith('**')) {
        for (const count of counts) if (count < names.length && !isSideFolder(names[count])) counts.add(count + 1);
        if (part === '**' && i < parts.length - 1) continue;
      }
      const matching = [...counts].filter((at) => at < names.length && matchers[i].match(names[at]));
      counts = new Set(matching.map((count) => count + 1));
    }
    return counts.has(names.length);
  };
}
