/**
 * Node only. Loads an optional package, or one of its own dependencies; undefined if it is not installed. No bundler can follow
 * this, so none fails on a missing package or copies an installed one.
 */
export function optionalPackage(peer: string, name = peer): unknown {
  const { createRequire } = process.getBuiltinModule('node:module');
  // In a bundle this file's address may be made up or absent, and the program's own is the place to look from.
  for (const from of [import.meta.url, process.argv[1]]) {
    let path: string;
    try {
      path = createRequire(from).resolve(peer);
    } catch {
      continue;
    }
    return createRequire(path)(name === peer ? path : name);
  }
  return undefined;
}
