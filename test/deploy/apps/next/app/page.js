'use client';
import { scan } from 'longbow';
import { useEffect, useState } from 'react';
import { readAll } from '../read-all.mjs';

export default function Page() {
  const [result, setResult] = useState();
  useEffect(() => {
    readAll(scan, new URLSearchParams(location.search).get('base')).catch(String).then(setResult);
  }, []);
  return result ? <output>{JSON.stringify(result)}</output> : null;
}
