import { becomeLastPicked, elementOf, forgetLastPicked } from '../injected/page/picked';
import { deferred } from '../support/async';
import { unlessGone } from '../support/errors';
import { callSource } from '../support/text';
import type { Target } from '../target';
import { inspect } from '../values/inspect';
import type { Realm } from '../values/reading/realm';
import { callOn, callOnForJson, type Remote } from '../values/reading/remote';

export const HIGHLIGHT = {
  showInfo: true,
  contentColor: { r: 111, g: 168, b: 220, a: 0.6 },
  paddingColor: { r: 147, g: 196, b: 125, a: 0.5 },
  borderColor: { r: 255, g: 229, b: 153, a: 0.7 },
  marginColor: { r: 246, g: 178, b: 107, a: 0.6 },
};

/** How to stop listening for the click of the latest pick, which a new one replaces. */
const listeners = new WeakMap<Target, () => void>();

/** Puts an element in the global `$0`, and returns a sentence that says so. */
export async function makeLastPicked(realm: Realm, picked: Remote, documents: Target[]): Promise<string> {
  const expression = callSource(forgetLastPicked);
  await Promise.all(
    documents.map(({ session }) =>
      session.send('Runtime.evaluate', { expression, disableBreaks: true }).catch(unlessGone),
    ),
  );
  const element = await callOn(realm.session, picked, elementOf);
  const isInTab = await callOnForJson(realm.session, element, becomeLastPicked);
  const { text } = await inspect(realm, element);
  return `$0 is ${text}${isInTab ? '' : ', within its frame only, which is of another origin'}`;
}

/** Resolves once the browser waits for a click in any of `documents`. `picked` then says what `$0` is. */
export async function startPicking(documents: Target[]): Promise<{ picked: Promise<string> }> {
  const setMode = (mode: 'searchForNode' | 'none'): Promise<unknown> =>
    Promise.all(
      documents.map(({ session }) =>
        session.send('Overlay.setInspectMode', { mode, highlightConfig: HIGHLIGHT }).catch(unlessGone),
      ),
    );
  const take = async ([{ session, realms }, backendNodeId]: [Target, number]): Promise<string> => {
    await setMode('none');
    const realm = realms.nextLasting();
    const { object } = await session.send('DOM.resolveNode', {
      backendNodeId,
      objectGroup: realm.lifetime.group,
    });
    return makeLastPicked(realm, object, documents);
  };
  const clicked = deferred<[Target, number]>();
  for (const target of documents) {
    listeners.get(target)?.();
    listeners.set(
      target,
      target.session.on('Overlay.inspectNodeRequested', ({ backendNodeId }) =>
        clicked.resolve([target, backendNodeId]),
      ),
    );
  }
  await setMode('searchForNode');
  return { picked: clicked.promise.then(take) };
}
