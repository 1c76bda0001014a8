// The Nodes that trials run on. A JavaScript contender has its own name on the first, and `NAME@MAJOR` on each other.
import { execFileSync } from 'node:child_process';
import { PYTHON_LIBRARIES, VARIANTS } from './rows.mjs';

/** `{ path, version, major }` for each program, but for one whose major version an earlier one has. */
export function findNodes(paths) {
  const nodes = paths.map((path) => {
    const version = execFileSync(path, ['-p', 'process.versions.node'], { encoding: 'utf8' }).trim();
    return { path, version, major: version.split('.')[0] };
  });
  return nodes.filter((node) => nodes.find(({ major }) => major === node.major) === node);
}

export function splitName(contender) {
  const [name, major] = contender.split('@');
  return { name, major };
}

export function onEachNode(contenders, [, ...others]) {
  const inJavaScript = contenders.filter((name) => !PYTHON_LIBRARIES.includes(VARIANTS[name]?.library ?? name));
  return [...contenders, ...others.flatMap(({ major }) => inJavaScript.map((name) => `${name}@${major}`))];
}

export function nodeOf(contender, nodes) {
  return nodes.find(({ major }) => major === splitName(contender).major) ?? nodes[0];
}

/** The major versions, besides the first Node's, that a row's medians come from. */
export function otherMajors(medians) {
  return [...new Set(Object.keys(medians).flatMap((contender) => splitName(contender).major ?? []))];
}

/** A row's medians by plain name, as they are on one Node, which by default is the first. Python's are the same on all. */
export function mediansOn(medians, major) {
  const names = Object.keys(medians).filter((contender) => !splitName(contender).major);
  return Object.fromEntries(names.map((name) => [name, medians[`${name}@${major}`] ?? medians[name]]));
}
