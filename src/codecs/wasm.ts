export { compileEmbedded as compile } from '../wasm/embedded.js';
