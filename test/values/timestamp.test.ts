import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Timestamp } from '../../src/values/timestamp.js';
import { formatDate } from '../../src/values/units.js';
import { describeWith } from '../support/needs.js';
import { askPython } from './python.js';
import { refusal } from './refusal.js';

const wallClock = (text) => new Timestamp(Date.parse(`${text}Z`), 'ms');
const INT64 = { min: -(2n ** 63n), max: 2n ** 63n - 1n };

describe('Timestamp', () => {
  it.each([
    [0n, 's', null, '1970-01-01T00:00:00'],
    [0n, 'ms', '', '1970-01-01T00:00:00.000'],
    [-1n, 'ns', 'UTC', '1969-12-31T23:59:59.999999999Z'],
    [1n, 'us', '+05:30', '1970-01-01T05:30:00.000001+05:30'],
    [0n, 's', '-00:30', '1969-12-31T23:30:00-00:30'],
    [253402300800n, 's', 'UTC', '+010000-01-01T00:00:00Z'],
    [INT64.max, 's', null, '+292277026596-12-04T15:30:07'],
    [INT64.max, 's', 'America/New_York', '+292277026596-12-04T10:30:07-05:00'],
    [INT64.min, 's', 'America/New_York', '-292277022657-01-27T03:33:50-04:56:02'],
  ])('prints %s %s in %s', (value, unit, zone, text) => {
    const timestamp = new Timestamp(value, unit, zone);
    expect([timestamp.toISOString(), `${timestamp}`, timestamp.toJSON()]).toEqual([text, text, text]);
    expect(inspect(timestamp)).toBe(`Timestamp(${text})`);
  });

  it('prints as Date does over all of its range', () => {
    for (const date of fc.sample(fc.date({ noInvalidDate: true }), { numRuns: 2000, seed: 1 })) {
      expect(new Timestamp(date.getTime(), 'ms', 'UTC').toISOString()).toBe(date.toISOString());
      expect(formatDate(Math.floor(date.getTime() / 864e5))).toBe(date.toISOString().split('T')[0]);
    }
  });

  it('is frozen, and holds just its three fields', () => {
    const timestamp = new Timestamp(1n, 's', '');
    expect({ ...timestamp }).toEqual({ value: 1n, unit: 's', timezone: null });
    expect(Object.isFrozen(timestamp)).toBe(true);
  });

  it('floors to a Date, and refuses what a Date cannot hold', () => {
    expect(new Timestamp(-1n, 'ns').toDate().getTime()).toBe(-1);
    expect(new Timestamp(1999n, 'us', '+01:00').toDate().getTime()).toBe(1);
    expect(new Timestamp(8_640_000_000_000n, 's').toDate().getTime()).toBe(8.64e15);
    expect(() => new Timestamp(8_640_000_000_001n, 's').toDate()).toThrow(refusal('Date', 'OUT_OF_RANGE'));
  });

  it('compares instants across units and zones, and wall clocks only with each other', () => {
    const instant = new Timestamp(1n, 's', 'Asia/Tokyo');
    expect(instant.equals(new Timestamp(1_000_000_000n, 'ns', 'UTC'))).toBe(true);
    expect(instant.compare(new Timestamp(1001n, 'ms', '-08:00'))).toBe(-1);
    expect(new Timestamp(1n, 's').compare(new Timestamp(999n, 'ms'))).toBe(1);
    expect(instant.equals(new Timestamp(1n, 's'))).toBe(false);
    expect(() => instant.compare(new Timestamp(1n, 's'))).toThrow(refusal('wall clock'));
    expect(() => instant.compare(new Date())).toThrow(refusal('Timestamp'));
  });

  it('relabels only an instant, and places only a wall clock', () => {
    const instant = new Timestamp(5n, 'us', 'UTC');
    expect({ ...instant.withTimezone('Asia/Tokyo') }).toEqual({ value: 5n, unit: 'us', timezone: 'Asia/Tokyo' });
    expect(() => new Timestamp(5n, 'us').withTimezone('UTC')).toThrow(refusal('assumeTimezone'));
    expect(() => instant.assumeTimezone('UTC')).toThrow(refusal('withTimezone'));
    for (const zone of ['', null, 'Mars/Olympus', '+25:00']) {
      expect(() => instant.withTimezone(zone)).toThrow(refusal('zone'));
      expect(() => new Timestamp(5n, 'us').assumeTimezone(zone)).toThrow(refusal('zone'));
    }
  });

  it.each([
    ['2024-11-03T01:30', 'America/New_York', 'twice', '2024-11-03T01:30:00.000-04:00', '2024-11-03T01:30:00.000-05:00'],
    ['2024-03-10T02:30', 'America/New_York', 'never', '2024-03-10T01:30:00.000-05:00', '2024-03-10T03:30:00.000-04:00'],
    ['2011-12-30T12:00', 'Pacific/Apia', 'never', '2011-12-29T12:00:00.000-10:00', '2011-12-31T12:00:00.000+14:00'],
  ])('settles %s in %s', (text, zone, problem, earlier, later) => {
    const clock = wallClock(text);
    expect(() => clock.assumeTimezone(zone)).toThrow(refusal(problem));
    expect(`${clock.assumeTimezone(zone, { disambiguation: 'earlier' })}`).toBe(earlier);
    expect(`${clock.assumeTimezone(zone, { disambiguation: 'later' })}`).toBe(later);
    expect(() => clock.assumeTimezone(zone, { disambiguation: 'first' })).toThrow(refusal('disambiguation'));
  });

  it('holds an unknown zone until it is printed', () => {
    const timestamp = new Timestamp(1n, 's', 'Mars/Olympus');
    expect(timestamp.toDate().getTime()).toBe(1000);
    expect(inspect(timestamp)).toContain('Mars/Olympus');
    expect(() => timestamp.toISOString()).toThrow(refusal('Mars/Olympus'));
  });

  it('refuses wrong arguments', () => {
    expect(() => new Timestamp(1.5, 's')).toThrow(refusal('value'));
    expect(() => new Timestamp(1n, 'days')).toThrow(refusal('unit'));
    expect(() => new Timestamp(1n, 's', 3)).toThrow(refusal('timezone'));
  });
});

describeWith(['python'], 'Timestamp against Python', () => {
  const zones = ['America/New_York', 'Europe/London', 'Australia/Lord_Howe', 'Asia/Kathmandu'];

  it('prints instants as zoneinfo does', () => {
    const microseconds = fc.oneof(
      fc.bigInt(-5n * 10n ** 15n, 4n * 10n ** 15n),
      fc.bigInt(-6n * 10n ** 16n, 25n * 10n ** 16n),
    );
    const cases = fc.sample(fc.tuple(microseconds, fc.constantFrom(...zones)), {
      numRuns: 3000,
      seed: 2,
      unbiased: true,
    });
    const expected = askPython(
      `
from datetime import datetime, timedelta, UTC
from zoneinfo import ZoneInfo
epoch = datetime(1970, 1, 1, tzinfo=UTC)
result = [(epoch + timedelta(microseconds=int(v))).astimezone(ZoneInfo(z)).isoformat(timespec='microseconds') for v, z in cases]`,
      cases,
    );
    expect(cases.map(([value, zone]) => `${new Timestamp(value, 'us', zone)}`)).toEqual(expected);
  });

  it('places every half hour of a year as zoneinfo does', () => {
    const cases = zones.flatMap((zone) => Array.from({ length: 366 * 48 }, (_, i) => [1704067200 + i * 1800, zone]));
    const expected = askPython(
      `
from datetime import datetime, UTC
from zoneinfo import ZoneInfo
result = [sorted(int(datetime.fromtimestamp(v, UTC).replace(tzinfo=ZoneInfo(z), fold=fold).timestamp()) for fold in (0, 1)) for v, z in cases]`,
      cases,
    );
    const place = ([value, zone]) =>
      ['earlier', 'later'].map((disambiguation) =>
        Number(new Timestamp(value, 's').assumeTimezone(zone, { disambiguation }).value),
      );
    expect(cases.map(place)).toEqual(expected);
  });

  it('prints the whole int64 range as NumPy does', () => {
    const any = fc.tuple(fc.bigInt(INT64.min + 1n, INT64.max), fc.constantFrom('s', 'ms', 'us', 'ns'));
    const cases = fc.sample(any, { numRuns: 2000, seed: 3 });
    const expected = askPython('import numpy\nresult = [str(numpy.datetime64(int(v), u)) for v, u in cases]', cases);
    const unpadded = (text) => text.replace(/^[+-]?\d+/, Number);
    expect(cases.map(([value, unit]) => unpadded(`${new Timestamp(value, unit)}`))).toEqual(expected.map(unpadded));
  });
});
