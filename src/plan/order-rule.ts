import { aBoolean, aString, either, optionsOf, type Rule, type Rules, rule } from '../arguments.js';

/** Options of which one must be given. */
export const optionsWith = (needed: string, rules: Rules): Rule =>
  rule(
    `an object with ${needed}`,
    (value, name) => optionsOf(rules).test(value, name) && Object(value)[needed] !== undefined,
  );

const anOrder = either(aString, optionsWith('column', { column: aString, descending: aBoolean }));

export const anOrderBy = either(
  anOrder,
  rule(
    'an array of those',
    (value, name) => Array.isArray(value) && [...value].every((each) => anOrder.test(each, name)),
  ),
);
