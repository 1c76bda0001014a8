import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from '../package/consumer.js';

/** The path of a file with a new key and its self-signed certificate, for 127.0.0.1 and data.invalid. */
export function makeCertificate() {
  const path = join(scratchFolder(), 'both.pem');
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', path, '-out', path];
  const names = ['-subj', '/CN=test', '-addext', 'subjectAltName=DNS:data.invalid,IP:127.0.0.1'];
  execFileSync('openssl', [...request, ...names], { stdio: 'ignore' });
  return path;
}
