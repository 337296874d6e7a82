import type { CdpSession } from '../runtime/session';
import type { Scripts } from '../sources/scripts/scripts';
import { isIdentifier } from '../support/text';

/** Whether `name`, such as `fetch` or `JSON.parse`, is a global function of the runtime's own. */
export async function isBuiltIn(session: CdpSession, scripts: Scripts, name: string): Promise<boolean> {
  if (!name.split('.').every(isIdentifier)) return false;
  const request = { expression: name, throwOnSideEffect: true, disableBreaks: true, silent: true };
  const { type, objectId } = (await session.send('Runtime.evaluate', request)).result;
  if (objectId === undefined) return false;
  try {
    if (type !== 'function') return false;
    const { internalProperties = [] } = await session.send('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    });
    const inner = new Map(
      internalProperties.map((property) => [property.name, property.value?.value as unknown]),
    );
    const location = inner.get('[[FunctionLocation]]') as { scriptId: string } | undefined;
    return location ? scripts.isInternal(location) : !inner.has('[[TargetFunction]]');
  } finally {
    await session.send('Runtime.releaseObject', { objectId });
  }
}
