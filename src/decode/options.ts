import { aBoolean, aCount, describe, either, oneOf, optionsOf, type Rules, rule } from '../arguments.js';
import { MODAL_KINDS, type ValueModes, type ValuesOption, valueModes } from '../columns/modes.js';
import { invalidArgument } from '../errors.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { loaded } from '../runtime/loaded.js';
import type { ColumnKey } from '../types/column-path.js';
import type { DecodeSettings } from './columns.js';

export interface ValueOptions {
  /** `'exact'`, the default, loses nothing; `'plain'` gives numbers and Dates, for charts and JSON. */
  values?: ValuesOption;
  /** For trusted input: skips the checks on each value, never the bounds checks on metadata. */
  skipValidation?: boolean;
  /** `'replace'` gives U+FFFD for text that is not UTF-8, in Arrow output too. It overrides `skipValidation`. */
  invalidText?: 'refuse' | 'replace';
  limits?: Partial<Limits>;
}

export interface DecoderOptions extends ValueOptions {
  /** Names, positions or paths into structs, in output order. */
  columns?: readonly ColumnKey[];
  /** Refuses a misaligned buffer, which is otherwise copied. */
  requireAlignment?: boolean;
}

export interface Settings extends DecodeSettings {
  readonly modes: ValueModes;
  readonly replacesText: boolean;
}

const aMode = oneOf('exact', 'plain');
const isPath = (key: unknown): boolean =>
  Array.isArray(key) && key.length > 0 && [...key].every((name) => typeof name === 'string');

export const aColumnList = rule(
  'an array of names, positions or paths',
  (value) => Array.isArray(value) && [...value].every((key) => /^(string|number)$/.test(typeof key) || isPath(key)),
);

export const VALUE_RULES = {
  values: either(aMode, optionsOf(Object.fromEntries(MODAL_KINDS.map((kind) => [kind, aMode])))),
  skipValidation: aBoolean,
  invalidText: oneOf('refuse', 'replace'),
  limits: optionsOf(Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, aCount(0)]))),
} satisfies Rules;

export function settingsOf({
  values,
  skipValidation = false,
  invalidText,
  limits = {},
  requireAlignment,
}: DecoderOptions = {}): Settings {
  const given = Object.entries(limits).filter(([, limit]) => limit !== undefined);
  const merged = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  const replacesText = invalidText === 'replace';
  skipValidation &&= !replacesText;
  return { modes: valueModes(values), skipValidation, replacesText, requireAlignment, limits: merged };
}

/** Must come before any column is decoded under these settings. */
export async function loadTextMender(settings: Settings): Promise<void> {
  if (settings.replacesText) settings.mendText ??= (await loaded(import('../columns/mend-text.js'))).mendText;
}

/** A plain view, since the `slice` of a Node Buffer does not copy. */
export function bytesArgument(bytes: unknown): Uint8Array {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  throw invalidArgument(
    `the bytes must be a Uint8Array, not ${typeof bytes === 'string' ? 'a string' : describe(bytes)}`,
  );
}
