/** Compiles a module that the build embedded as base64, so that nothing is fetched and bundlers need no set-up. */
export function compileEmbedded(base64: string): Promise<WebAssembly.Module> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  return WebAssembly.compile(bytes);
}
