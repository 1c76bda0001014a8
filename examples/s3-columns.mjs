// Reads some columns of an object, folder or glob on S3. The login comes from the AWS_* variables or AWS_PROFILE;
// AWS_ENDPOINT_URL points it at MinIO or R2.
//   node examples/s3-columns.mjs s3://bucket/trips.arrow [COLUMN...]
import { scan } from 'longbow';

const [url, ...names] = process.argv.slice(2);
if (!url) {
  console.error('usage: node examples/s3-columns.mjs s3://BUCKET/KEY [COLUMN...]');
  process.exit(2);
}

const selection = scan(url, { columns: names.length > 0 ? names : ['distance', 'fare'] });
for (const [name, values] of Object.entries(await selection.toColumns())) {
  console.log(`${name}: ${values.slice(0, 5).join(', ')}, … (${values.length} values)`);
}
console.log(`fetched ${selection.stats.bytesRead} bytes in ${selection.stats.requests} requests`);
