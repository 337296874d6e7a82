import type { Target } from '../target';
import { inspect } from '../values/inspect';
import { callOn } from '../values/remote';

export const HIGHLIGHT = {
  showInfo: true,
  contentColor: { r: 111, g: 168, b: 220, a: 0.6 },
  paddingColor: { r: 147, g: 196, b: 125, a: 0.5 },
  borderColor: { r: 255, g: 229, b: 153, a: 0.7 },
  marginColor: { r: 246, g: 178, b: 107, a: 0.6 },
};

// Runs in the page.
function becomeLastPicked(this: Element): void {
  for (let view: Window = window; ; view = view.parent) {
    Object.defineProperty(view, '$0', { value: this, configurable: true, writable: true });
    if (!view.frameElement) return;
  }
}

/** Resolves once the browser waits for a click. `picked` then gives the element's text. */
export async function startPicking({ session, realms }: Target): Promise<{ picked: Promise<string> }> {
  const setMode = (mode: 'searchForNode' | 'none'): Promise<void> =>
    session.send('Overlay.setInspectMode', { mode, highlightConfig: HIGHLIGHT });
  const take = async (backendNodeId: number): Promise<string> => {
    await setMode('none');
    const realm = realms.nextLasting();
    const { object } = await session.send('DOM.resolveNode', {
      backendNodeId,
      objectGroup: realm.lifetime.group,
    });
    await callOn(session, object, becomeLastPicked);
    return (await inspect(realm, object)).text;
  };
  await setMode('searchForNode');
  const clicked = new Promise<number>((resolve) => {
    const unlisten = session.on('Overlay.inspectNodeRequested', ({ backendNodeId }) => {
      unlisten();
      resolve(backendNodeId);
    });
  });
  return { picked: clicked.then(take) };
}
