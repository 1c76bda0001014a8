export const MODAL_KINDS = ['int64', 'decimal', 'timestamp', 'time', 'duration', 'map'] as const;

type ModalKind = (typeof MODAL_KINDS)[number];
type Mode = 'exact' | 'plain';

/** The `values` option. */
export type ValuesOption = Mode | Partial<Record<ModalKind, Mode>>;

/** The kinds that are read as plain values. */
export type ValueModes = Readonly<Partial<Record<ModalKind, boolean>>>;

export const EXACT: ValueModes = {};

export function valueModes(option: ValuesOption = 'exact'): ValueModes {
  const modeOf = (kind: ModalKind): Mode | undefined => (typeof option === 'string' ? option : option[kind]);
  return Object.fromEntries(MODAL_KINDS.map((kind) => [kind, modeOf(kind) === 'plain']));
}
