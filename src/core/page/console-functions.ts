// The browser lends `copy`, `inspect` and `queryObjects` to the REPL, and leaves their work to the debugger.
import type { OutputMessage } from '../console/output';
import { copyText } from '../injected/page/clipboard';
import type { Cdp } from '../runtime/session';
import { callSource } from '../support/text';
import type { Target } from '../target';
import { inspect } from '../values/inspect';
import type { Realm } from '../values/reading/realm';
import { retain, sizeOf, type Remote } from '../values/reading/remote';
import { HIGHLIGHT, makeLastPicked } from './picker';

/** Does what one of the three asks for, and returns what to tell the user. */
export async function answerConsoleFunction(
  target: Target,
  documents: Target[],
  { object, hints }: Cdp.Runtime.InspectRequestedEvent,
): Promise<OutputMessage> {
  const realm = target.evaluator.realmOf(undefined);
  const { session, lifetime } = realm;
  const remote = await retain(session, object, lifetime.group);
  if (object.objectId) await session.send('Runtime.releaseObject', { objectId: object.objectId });
  const { copyToClipboard, queryObjects } = hints as { copyToClipboard?: boolean; queryObjects?: boolean };
  if (copyToClipboard) return message(await copy(realm, remote, target));
  if (queryObjects) {
    const { objects } = await session.send('Runtime.queryObjects', {
      prototypeObjectId: remote.objectId ?? '',
      objectGroup: lifetime.group,
    });
    const value = await inspect(realm, objects);
    return { ...message(`${sizeOf(objects) ?? 0} objects: ${value.text}`), value };
  }
  const value = await inspect(realm, remote);
  if (remote.subtype !== 'node')
    return { ...message(value.text), value, location: await value.location?.find() };
  await session.send('Overlay.highlightNode', { objectId: remote.objectId, highlightConfig: HIGHLIGHT });
  return { ...message(await makeLastPicked(realm, remote, documents)), value };
}

/** The text is shown as well, since a headless or remote browser does not share its clipboard with the editor. */
async function copy(realm: Realm, remote: Remote, { spec }: Target): Promise<string> {
  const value = await inspect(realm, remote);
  const text =
    remote.subtype === 'node'
      ? (await realm.session.send('DOM.getOuterHTML', { objectId: remote.objectId })).outerHTML
      : ((await value.copy?.()) ?? value.text);
  // A paused page dispatches no `copy` event, and a running one is not to hear of it.
  const copied = await spec.inBlankPage?.({ expression: callSource(copyText, text), userGesture: true });
  return `${copied?.result.value === true ? "Copied to the browser's clipboard" : 'The browser refused to copy'}:\n${text}`;
}

function message(text: string): OutputMessage {
  return { channel: 'notice', level: 'log', text: `${text}\n` };
}
