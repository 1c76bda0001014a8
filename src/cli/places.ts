/** An error's places, with another name for the input. The first may go on, as in `the stream: batch 2`. */
export function renamedPlaces(places: readonly string[], input: string, name: string): readonly string[] {
  const [first = '', ...inner] = places;
  const isInput = first === input || first.startsWith(`${input}:`) || first.startsWith(`${input},`);
  return isInput ? [name + first.slice(input.length), ...inner] : places;
}
