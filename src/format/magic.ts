export const FILE_MAGIC = 'ARROW1';
/** The magic and its padding. */
export const FILE_PREFIX_BYTES = 8;
export const FEATHER_MAGIC = 'FEA1';

export function hasMagic(bytes: Uint8Array, magic: string, at = 0): boolean {
  return [...magic].every((character, i) => bytes[at + i] === character.charCodeAt(0));
}
