// The runtime previews a logged object as it was at the call, so that is what is shown. Only where the
// preview says little, as of an element, a date or a URL, is the object itself read, a moment later.
import type { Shape } from '../injected/shape';
import { within } from '../support/async';
import { remember } from '../support/collections';
import { unlessGone, unlessRefused } from '../support/errors';
import type { Target } from '../target';
import { holdsBytes } from '../values/formatting/bytes';
import { previewedShape } from '../values/formatting/preview';
import type { Remote } from '../values/reading/remote';
import { LINE, PRINT, readShape } from '../values/reading/shape-reader';

/** Output waits this long in all for such reading, in each period. A busy page or a flood gets the previews. */
const READING_MS = 1000;
const PERIOD_MS = 5000;

/** These seldom change once they are made. In Node 20, some of their names start with an underscore. */
const OPAQUE_CLASSES = /^_?(URL|URLSearchParams|Headers|FormData|Request|Response|Blob|File)$/;

const allowances = new WeakMap<Target, { since: number; left: number }>();

export async function loggedShape(target: Target, remote: Remote, isTable = false): Promise<Shape> {
  const { subtype = '', type, className = '', preview } = remote;
  const isCut = isTable && preview?.entries !== undefined && preview.overflow;
  const saysLittle =
    type === 'function' ||
    ['node', 'date'].includes(subtype) ||
    holdsBytes(remote) ||
    OPAQUE_CLASSES.test(className);
  if (!isCut && !saysLittle) return previewedShape(remote);
  const start = performance.now();
  const allowance = remember(allowances, target, () => ({ since: start, left: READING_MS }));
  if (start - allowance.since > PERIOD_MS) Object.assign(allowance, { since: start, left: READING_MS });
  if (allowance.left <= 0) return previewedShape(remote);
  const budget = isTable ? { ...PRINT, isAsked: false } : LINE;
  const reading = readShape(target.realms.nextLasting(), remote, budget)
    .catch(unlessRefused)
    .catch(unlessGone);
  const shape = await within(allowance.left, reading, () => undefined);
  allowance.left -= performance.now() - start;
  return shape ?? previewedShape(remote);
}
