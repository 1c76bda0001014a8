// What S3's refusals mean: which are tried again, and what to check for the others.
import { hint, libraryOnly, type Words } from '../../errors.js';
import type { Explanation, Refusal } from '../http/resource.js';
import { USE_INSTANCE_ROLE } from './aws-login.js';

/** How a request was made. */
export interface S3Attempt {
  readonly writes: boolean;
  readonly signed: boolean;
  readonly loginFailure: Words | undefined;
}

const TO_READ = 's3:GetObject, s3:ListBucket (without which a missing key is a 403 too) and, under KMS, kms:Decrypt';
const TO_WRITE = 's3:PutObject, s3:AbortMultipartUpload and, under KMS, kms:GenerateDataKey and kms:Decrypt';
const EXPIRED = ['the session has expired; renew it', libraryOnly(', or pass a provider as s3.credentials')];
const WRONG_REGION = ['set ', libraryOnly('s3.region or '), "AWS_REGION to the bucket's region"];
const WRONG_ADDRESS = ['check ', hint('s3Address', 's3.endpoint, s3.region and s3.forcePathStyle')];

/** S3's codes for a refused login, some of which come with a 400, and what to check for each. */
const LOGIN_ADVICE = new Map<string, Words>([
  ['InvalidAccessKeyId', 'check the access key, and that it belongs to this endpoint'],
  ['SignatureDoesNotMatch', 'check the secret key'],
  ['RequestTimeTooSkewed', "check this machine's clock"],
  ['ExpiredToken', EXPIRED],
  ['TokenRefreshRequired', EXPIRED],
  ['InvalidToken', 'check the session token'],
  ['InvalidTokenId', 'check the session token'],
  ['AuthorizationHeaderMalformed', ['check the access key, and ', WRONG_REGION]],
  ['InvalidObjectState', 'the object is archived; restore it first'],
]);

/** What to check for other codes. A code that is not here speaks for itself. */
const ADVICE: readonly (readonly [RegExp, Words])[] = [
  [/^NoSuchBucket$/, "check the bucket's name and the endpoint"],
  [/^NoSuchUpload$/, 'something else has ended the upload; write it again'],
  [/^(InvalidBucketName|InvalidURI|MethodNotAllowed)$/, WRONG_ADDRESS],
  [/^(IllegalLocationConstraintException|InvalidRegion(Name)?)$/, WRONG_REGION],
  [/^EntityToo(Small|Large)$/, ["check the store's limits on objects and on parts, and ", hint('s3.partSize')]],
  [/^KMS\./, 'check that the KMS key exists in this region and is enabled'],
  [
    /^(Invalid(Argument|Request|StorageClass|Tag)|NotImplemented)$/,
    'check the headers that were sent against what the bucket supports and requires, such as a key of encryption',
  ],
];

/** The codes that AWS's SDKs try again whatever the status: a stalled PUT, for one, gets 400 `RequestTimeout`. */
const PASSING =
  /Throttl|^(RequestTimeout(Exception)?|PriorRequestNotComplete|SlowDown|(Request|Bandwidth)LimitExceeded|TooManyRequestsException|InternalError|ServiceUnavailable|BadDigest|OperationAborted|ConditionalRequestConflict)$/;

export const isPassingCode = (code = ''): boolean => PASSING.test(code);
export const isExpiredCode = (code = ''): boolean => LOGIN_ADVICE.get(code) === EXPIRED;

export function explainRefusal({ head: { status }, code = '' }: Refusal, attempt: S3Attempt): Explanation {
  if (isPassingCode(code)) return { isPassing: true };
  if (LOGIN_ADVICE.has(code)) return { advice: LOGIN_ADVICE.get(code), code: 'ACCESS_DENIED' };
  const advice = ADVICE.find(([codes]) => codes.test(code))?.[1];
  if (advice) return { advice, isPassing: false };
  if (status === 404) return { advice: 'check the key' };
  if (status === 301) return { advice: WRONG_REGION };
  if (status === 401 || status === 403) return { advice: accessAdvice(attempt) };
  // An answer with no code of S3's may come from some other kind of server.
  return code || status === 304 || status === 412 ? {} : { advice: WRONG_ADDRESS };
}

function accessAdvice({ writes, signed, loginFailure }: S3Attempt): Words {
  if (loginFailure)
    return [signed ? "the profile's own keys were used: " : 'the request was anonymous: ', loginFailure];
  if (signed) {
    const permissions = writes ? TO_WRITE : TO_READ;
    return [`check that the credentials allow ${permissions}; and whether the bucket needs `, hint('s3.requesterPays')];
  }
  return [
    'the request was anonymous; set ',
    libraryOnly('s3.credentials, '),
    'AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE; for the role of an EC2 instance, ',
    USE_INSTANCE_ROLE,
  ];
}
