// Fills in the stream globals that a platform lacks. Native ones are kept: the two kinds cannot be piped together.
import * as streams from 'web-streams-polyfill';

for (const [name, value] of Object.entries(streams)) {
  if (typeof value === 'function' && /^[A-Z]/.test(name) && Reflect.get(globalThis, name) === undefined) {
    Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  }
}
