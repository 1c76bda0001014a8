/**
 * An error's places with another name for the input, or with none. The first may go on past the input's name, as in
 * `the stream: batch 2`.
 */
export function renamedPlaces(places: readonly string[], input: string, name?: string): readonly string[] {
  const [first = '', ...inner] = places;
  if (first !== input && !first.startsWith(`${input}: `) && !first.startsWith(`${input}, `)) return places;
  const within = first.slice(input.length);
  const renamed = name === undefined ? within.slice(2) : name + within;
  return renamed ? [renamed, ...inner] : inner;
}
