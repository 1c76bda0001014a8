import { chromium } from 'playwright-core';
import { found } from './needs.js';

/** Headless Chromium. Suites that call this need `'chromium'`. */
export const launchBrowser = () =>
  chromium.launch({
    executablePath: found.chromium,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
  });

/** Opens a page. `problems` gathers its uncaught errors and what its Content-Security-Policy refused. */
export async function visit(browser, url, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(20_000);
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    if (/Content.Security.Policy/i.test(message.text())) problems.push(message.text());
  });
  await page.goto(url);
  return { page, problems };
}
