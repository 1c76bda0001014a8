import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { found, pythonEnv, root } from '../support/needs.js';

/** The chunks that an encoder makes of some batches. */
export async function chunksOf(batches, encoder) {
  const chunks = [];
  for await (const chunk of ReadableStream.from(batches).pipeThrough(encoder)) chunks.push(chunk);
  return chunks;
}

export const encode = async (batches, encoder) => Buffer.concat(await chunksOf(batches, encoder));

/** Has one Python process check all the cases, as peer.py describes. Each has its output as `bytes`. */
export function askPeers(cases) {
  const folder = mkdtempSync(join(tmpdir(), 'longbow-encode-'));
  try {
    const listed = cases.map(({ bytes, ...rest }, i) => {
      writeFileSync(join(folder, `${i}`), bytes);
      return { ...rest, output: join(folder, `${i}`) };
    });
    writeFileSync(join(folder, 'cases.json'), JSON.stringify(listed));
    const printed = execFileSync(found.python, ['-B', join(root, 'test/write/peer.py'), join(folder, 'cases.json')], {
      env: pythonEnv,
      maxBuffer: 2 ** 28,
      stdio: 'pipe', // polars prints a panic for each type that it lacks
    });
    const results = JSON.parse(String(printed));
    return {
      problems: results.flatMap((result) => result.problems),
      agreed: (reader) => results.filter((result) => result.agreed.includes(reader)).length,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const field = (name, type) => ({ name, type, nullable: true, metadata: new Map() });

/** The schema with `change` applied to every type, children first. */
export function mapSchema(schema, change) {
  const mapField = (each) => ({ ...each, type: mapType(each.type) });
  const mapType = (type) => {
    if (type.kind === 'dictionary') return change({ ...type, valueType: mapType(type.valueType) });
    if (type.kind === 'runEndEncoded') return change({ ...type, values: mapField(type.values) });
    if (type.child) return change({ ...type, child: mapField(type.child) });
    return change(type.children ? { ...type, children: type.children.map(mapField) } : type);
  };
  return { ...schema, fields: schema.fields.map(mapField) };
}
