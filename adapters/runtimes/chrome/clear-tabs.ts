import { deferred, orFail, within } from '../../../src/core/adapter-kit';
import { Connection, type ConnectionOptions } from '../cdp/connection';

/** A page that is stuck in a loop never lets go of its tab. */
const UNLOAD_MS = 5000;

/** Leaves a browser with one empty tab. That is `tabId` if possible, because `sessionStorage` belongs to a tab. */
export async function clearTabs(socketUrl: string, options: ConnectionOptions, tabId: string): Promise<void> {
  const connection = await Connection.open(socketUrl, options);
  try {
    await orFail(UNLOAD_MS + options.timeout, clear(connection, tabId), 'It does not answer.');
  } finally {
    connection.close();
  }
}

async function clear(connection: Connection, tabId: string): Promise<void> {
  const { root } = connection;
  const open = new Set<string>();
  const allClosed = deferred();
  root.on(
    'Target.targetDestroyed',
    ({ targetId }) => open.delete(targetId) && open.size === 0 && allClosed.resolve(),
  );
  await root.send('Target.setDiscoverTargets', { discover: true });
  for (const { targetId } of (await root.send('Target.getTargets', { filter: [{ type: 'page' }] }))
    .targetInfos)
    open.add(targetId);
  const isEmptied = open.has(tabId) && (await within(UNLOAD_MS, empty(connection, tabId), () => false));
  if (isEmptied) open.delete(tabId);
  else await root.send('Target.createTarget', { url: 'about:blank' });
  if (open.size === 0) return;
  // A tab may close by itself meanwhile. The next run must not meet one that is still closing.
  await Promise.allSettled([...open].map((targetId) => root.send('Target.closeTarget', { targetId })));
  await allClosed.promise;
}

/** Returns whether the tab now shows `about:blank`. */
async function empty(connection: Connection, targetId: string): Promise<boolean> {
  const navigate = async (): Promise<void> => {
    const { sessionId } = await connection.root.send('Target.attachToTarget', { targetId, flatten: true });
    const session = connection.child(sessionId);
    const done = deferred();
    session.on(
      'Page.frameNavigated',
      ({ frame }) => !frame.parentId && frame.url === 'about:blank' && done.resolve(),
    );
    // The page may ask whether the user really wants to leave.
    session.on('Page.javascriptDialogOpening', () => {
      session.send('Page.handleJavaScriptDialog', { accept: true }).catch(done.reject);
    });
    await session.send('Page.enable', {});
    await Promise.all([session.send('Page.navigate', { url: 'about:blank' }), done.promise]);
  };
  const [outcome] = await Promise.allSettled([navigate()]);
  return outcome.status === 'fulfilled';
}
