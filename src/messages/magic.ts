export const FILE_MAGIC = 'ARROW1';
/** The magic and its padding. */
export const FILE_PREFIX_BYTES = 8;
export const FEATHER_MAGIC = 'FEA1';
export const ZSTANDARD_MAGIC = '\x28\xb5\x2f\xfd';

export function hasMagic(bytes: Uint8Array, magic: string, at = 0): boolean {
  return [...magic].every((character, i) => bytes[at + i] === character.charCodeAt(0));
}
