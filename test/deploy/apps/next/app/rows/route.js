import { scan } from 'longbow';
import { readAll } from '../../read-all.mjs';

export async function GET(request) {
  return Response.json(await readAll(scan, new URL(request.url).searchParams.get('base')).catch(String));
}
